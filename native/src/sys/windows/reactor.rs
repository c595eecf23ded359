//! The completion port, and the one thread that waits on it.

use super::succeeded;
use crate::error::Result;
use crate::sync::Unpoisoned;
use std::collections::BTreeMap;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle, RawHandle};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, JoinHandle};
use std::{io, ptr};
use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::Threading::INFINITE;
use windows_sys::Win32::System::IO::{
    CreateIoCompletionPort, GetQueuedCompletionStatus, PostQueuedCompletionStatus,
};

/// The key of the packet that ends the thread.
const STOP: usize = 0;

pub trait Source: Send + Sync {
    /// One of its operations may have completed. It must not panic.
    fn advance(&self);
}

struct Shared {
    port: OwnedHandle,
    /// By completion key. Keys are never used again, so a packet that outlives
    /// its source finds nothing. The thread holds the lock while it serves a
    /// source, so one that was removed is no longer in use.
    sources: Mutex<BTreeMap<usize, Arc<dyn Source>>>,
}

impl Shared {
    fn port(&self) -> HANDLE {
        self.port.as_raw_handle() as HANDLE
    }

    fn post(&self, key: usize) -> io::Result<()> {
        // SAFETY: the port is open, and the packet points to nothing.
        succeeded(unsafe { PostQueuedCompletionStatus(self.port(), 0, key, ptr::null()) })
    }

    fn serve(&self) {
        loop {
            let (mut key, mut overlapped) = (STOP, ptr::null_mut());
            // SAFETY: the port is open, and the rest are places for results.
            // The result of an operation is read from the operation itself.
            let result = unsafe {
                GetQueuedCompletionStatus(self.port(), &mut 0, &mut key, &mut overlapped, INFINITE)
            };
            let wait_failed = result == 0 && overlapped.is_null();
            if wait_failed || key == STOP {
                return;
            }
            if let Some(source) = self.sources.lock().unpoisoned().get(&key) {
                source.advance();
            }
        }
    }
}

/// Lives as long as any registration.
struct Reactor {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Reactor {
    fn current() -> Result<Arc<Self>> {
        static CURRENT: Mutex<Weak<Reactor>> = Mutex::new(Weak::new());
        let mut current = CURRENT.lock().unpoisoned();
        if let Some(reactor) = current.upgrade() {
            return Ok(reactor);
        }
        let port = associate(INVALID_HANDLE_VALUE, 0, STOP)?;
        let shared = Arc::new(Shared {
            // SAFETY: the handle is new, and nothing else closes it.
            port: unsafe { OwnedHandle::from_raw_handle(port as RawHandle) },
            sources: Mutex::default(),
        });
        let served = shared.clone();
        let builder = thread::Builder::new().name("baudwire-io".into());
        let thread = Some(builder.spawn(move || served.serve())?);
        let reactor = Arc::new(Self { shared, thread });
        *current = Arc::downgrade(&reactor);
        Ok(reactor)
    }
}

impl Drop for Reactor {
    fn drop(&mut self) {
        if let (Ok(()), Some(thread)) = (self.shared.post(STOP), self.thread.take()) {
            let _ = thread.join();
        }
    }
}

/// Ties `handle` to `port`, or with neither of them makes a new port.
fn associate(handle: HANDLE, port: HANDLE, key: usize) -> io::Result<HANDLE> {
    // SAFETY: the call takes no pointers, and checks the handles.
    match unsafe { CreateIoCompletionPort(handle, port, key, 1) } {
        0 => Err(io::Error::last_os_error()),
        port => Ok(port),
    }
}

/// While it lives, each completion on a handle has its source advanced. Such a
/// handle's operations also outlive the thread that started them.
pub struct Registration {
    reactor: Arc<Reactor>,
    key: usize,
}

impl Registration {
    pub fn new(handle: HANDLE, source: Arc<dyn Source>) -> Result<Self> {
        static NEXT_KEY: AtomicUsize = AtomicUsize::new(STOP + 1);
        let key = NEXT_KEY.fetch_add(1, Ordering::Relaxed);
        let reactor = Reactor::current()?;
        let shared = &reactor.shared;
        associate(handle, shared.port(), key)?;
        shared.sources.lock().unpoisoned().insert(key, source);
        let registration = Self { reactor, key };
        // The I/O thread starts the first operations, because the opening thread
        // is about to end, and Wine loses a completion that meets that end.
        registration.reactor.shared.post(key)?;
        Ok(registration)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let sources = &self.reactor.shared.sources;
        sources.lock().unpoisoned().remove(&self.key);
    }
}
