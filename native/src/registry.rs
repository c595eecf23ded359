//! Handles, and who owns what they stand for: a session owns its ports, and
//! the JavaScript thread that began it owns the session.

use crate::error::{Kind, Result};
use crate::inbox::Inbox;
use crate::path_lock::PathLock;
use crate::port::Port;
use crate::ready_list::ReadyList;
use crate::sync::Unpoisoned;
use crate::sys::{self, Device, WakePipe};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

struct Registry {
    /// Handles count up to `i32::MAX` before any is used again, so a stale one
    /// finds nothing.
    last_handle: u32,
    sessions: BTreeMap<u32, Arc<ReadyList>>,
    /// Each with the handle of its session.
    ports: BTreeMap<u32, (u32, Arc<Port>)>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    last_handle: 0,
    sessions: BTreeMap::new(),
    ports: BTreeMap::new(),
});

impl Registry {
    fn new_handle(&mut self) -> u32 {
        loop {
            let handle = self.last_handle % i32::MAX as u32 + 1;
            self.last_handle = handle;
            if !self.sessions.contains_key(&handle) && !self.ports.contains_key(&handle) {
                return handle;
            }
        }
    }
}

/// The sessions of a JavaScript thread, which runs one isolate at a time.
struct Owned {
    isolate: u64,
    sessions: BTreeMap<u32, Option<WakePipe>>,
}

/// `Worker.terminate()` runs no JavaScript, but it does end the thread.
impl Drop for Owned {
    fn drop(&mut self) {
        let sessions = mem::take(&mut self.sessions);
        if !sessions.is_empty() {
            // A thread that is ending must not wait for locks or other threads:
            // on Windows it holds the loader's lock, and they may be dead.
            let _ = catch_unwind(|| spawn(|| end_sessions_of_dead_isolate(sessions)));
        }
    }
}

fn end_sessions_of_dead_isolate(sessions: BTreeMap<u32, Option<WakePipe>>) {
    for (handle, pipe) in sessions {
        if let Some(pipe) = pipe {
            pipe.close_if_left_open();
        }
        end_session(handle);
    }
}

thread_local! {
    static OWNED: RefCell<Owned> = const { RefCell::new(Owned { isolate: 0, sessions: BTreeMap::new() }) };
}

/// How many sessions and ports of ended isolates are still being closed.
static ORPHANS: AtomicUsize = AtomicUsize::new(0);

/// The time that a program's own `unload` listeners have for a last write.
const UNLOAD_GRACE: Duration = Duration::from_millis(500);

pub fn spawn(job: impl FnOnce() + Send + 'static) -> Result<()> {
    let builder = thread::Builder::new().name("baudwire-job".into());
    builder.spawn(job)?;
    Ok(())
}

pub fn begin_session(isolate: u64) -> Result<u32> {
    // `deno run --watch` starts a new isolate on the same thread, and an old one
    // that failed has had no `unload` event.
    let stale = OWNED.with_borrow_mut(|owned| match mem::replace(&mut owned.isolate, isolate) {
        before if before == isolate => BTreeMap::new(),
        _ => mem::take(&mut owned.sessions),
    });
    end_sessions_of_dead_isolate(stale);

    sys::keep_library_loaded()?;
    let mut registry = REGISTRY.lock().unpoisoned();
    let handle = registry.new_handle();
    registry.sessions.insert(handle, Arc::default());
    OWNED.with_borrow_mut(|owned| owned.sessions.insert(handle, None));
    Ok(handle)
}

/// Gives a descriptor that the caller has to close.
pub fn open_wake_pipe(session: u32) -> Result<i32> {
    let pipe = WakePipe::new(&*ready_list(session)?)?;
    let fd = pipe.fd;
    OWNED.with_borrow_mut(|owned| owned.sessions.insert(session, Some(pipe)));
    Ok(fd)
}

/// Ends the session's wait, and closes in the background what ports it has left.
pub fn end_session(handle: u32) {
    OWNED.with_borrow_mut(|owned| owned.sessions.remove(&handle));
    let mut registry = REGISTRY.lock().unpoisoned();
    let session = registry.sessions.remove(&handle);
    let ports = registry.ports.iter();
    let orphans = ports.filter_map(|(&port, (owner, _))| (*owner == handle).then_some(port));
    let orphans: Vec<u32> = orphans.collect();
    ORPHANS.fetch_add(orphans.len(), SeqCst);
    drop(registry);
    if let Some(ready_list) = session {
        ready_list.close();
    }
    for orphan in orphans {
        if spawn(move || close_orphan(orphan)).is_err() {
            close_orphan(orphan);
        }
    }
}

/// Ends the session after `UNLOAD_GRACE`.
pub fn end_session_soon(handle: u32) -> Result<()> {
    ready_list(handle)?;
    ORPHANS.fetch_add(1, SeqCst);
    let uncount = || ORPHANS.fetch_sub(1, SeqCst);
    spawn(move || {
        thread::sleep(UNLOAD_GRACE);
        end_session(handle);
        uncount();
    })
    .inspect_err(|_| _ = uncount())
}

/// As `Port.close` would, lets output leave until none has for a second.
fn close_orphan(handle: u32) {
    let pending = |device: &dyn Device| match device.is_drained()? {
        true => Ok(None),
        false => device.unsent().map(Some),
    };
    let (mut least, mut since) = (usize::MAX, Instant::now());
    while let Ok(Some(left)) = port(handle).and_then(|port| port.with_device(pending)) {
        if left < least {
            (least, since) = (left, Instant::now());
        } else if since.elapsed() > Duration::from_secs(1) {
            break;
        }
        thread::sleep(Duration::from_millis(10));
    }
    close_port(handle);
    ORPHANS.fetch_sub(1, SeqCst);
}

/// Whether an isolate that has ended may still have a device.
pub fn has_orphans() -> bool {
    ORPHANS.load(SeqCst) > 0
}

pub fn ready_list(session: u32) -> Result<Arc<ReadyList>> {
    let registry = REGISTRY.lock().unpoisoned();
    Ok(registry.sessions.get(&session).ok_or(Kind::Closed)?.clone())
}

pub fn port(handle: u32) -> Result<Arc<Port>> {
    let registry = REGISTRY.lock().unpoisoned();
    Ok(registry.ports.get(&handle).ok_or(Kind::Closed)?.1.clone())
}

/// Runs `open` on a thread of its own. On one of Deno's, a device that hangs
/// would keep the program from exiting after it has given up.
pub fn add_port(
    session: u32,
    capacity: u32,
    open: impl FnOnce(&Arc<Port>) + Send + 'static,
) -> Result<u32> {
    let mut registry = REGISTRY.lock().unpoisoned();
    let handle = registry.new_handle();
    let ready_list = registry.sessions.get(&session).ok_or(Kind::Closed)?;
    let inbox = Inbox::new(ready_list.clone(), handle, capacity.max(1) as usize);
    let port = Arc::new(Port::new(inbox));
    registry.ports.insert(handle, (session, port.clone()));
    drop(registry);
    spawn(move || {
        if catch_unwind(AssertUnwindSafe(|| open(&port))).is_err() {
            port.finish_opening(Err(Kind::Panic.into()));
        }
    })
    .inspect_err(|_| close_port(handle))?;
    Ok(handle)
}

/// Blocks until the device is released.
pub fn close_port(handle: u32) {
    let removed = REGISTRY.lock().unpoisoned().ports.remove(&handle);
    if let Some((_, port)) = removed {
        port.close();
        PathLock::wake_waiters();
    }
}
