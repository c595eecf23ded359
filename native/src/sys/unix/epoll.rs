//! Linux's poller. Each stream is in two epoll sets with `EPOLLEXCLUSIVE`: its
//! isolate's first, then the I/O thread's. The kernel goes through them in that
//! order, and stops at the first that has a sleeper. So input wakes the wait
//! directly if it sleeps, and the thread only while JavaScript is busy.
//!
//! Events are edge-triggered, so a stalled or failed stream cannot spin. In
//! return, whoever gets an event must serve it in full: nobody else will.

use super::retry;
use super::stream::Stream;
use crate::error::{Kind, Result};
use crate::sync::Unpoisoned;
use crate::sys::Sleep;
use libc::{c_int, epoll_event, EPOLLERR, EPOLLET, EPOLLEXCLUSIVE, EPOLLHUP, EPOLLIN, EPOLLOUT};
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

const INPUT: c_int = EPOLLIN | EPOLLEXCLUSIVE;
/// No stream's id.
const WAKER: u64 = 0;
const BATCH: usize = 32;

/// One epoll set.
pub struct Sleeper {
    epoll: OwnedFd,
    /// An eventfd. Every write to it is an edge, so it is never read.
    waker: OwnedFd,
    /// A descriptor stays open for as long as its stream is in here.
    streams: Mutex<HashMap<u64, Arc<Stream>>>,
}

impl Sleeper {
    pub fn new() -> Result<Self> {
        // SAFETY: these take no pointers, and each gives a descriptor that nobody owns.
        let (epoll, waker) = unsafe {
            (
                OwnedFd::from_raw_fd(retry(|| libc::epoll_create1(libc::EPOLL_CLOEXEC))?),
                OwnedFd::from_raw_fd(retry(|| libc::eventfd(0, libc::EFD_CLOEXEC))?),
            )
        };
        let set = Self {
            epoll,
            waker,
            streams: Mutex::default(),
        };
        set.control(libc::EPOLL_CTL_ADD, set.waker.as_raw_fd(), WAKER, EPOLLIN)?;
        Ok(set)
    }

    fn control(&self, operation: c_int, fd: RawFd, id: u64, events: c_int) -> io::Result<()> {
        let mut event = epoll_event {
            events: (events | EPOLLET) as u32,
            u64: id,
        };
        // SAFETY: `event` outlives the call.
        retry(|| unsafe { libc::epoll_ctl(self.epoll.as_raw_fd(), operation, fd, &mut event) })?;
        Ok(())
    }

    fn add(&self, stream: &Arc<Stream>) -> io::Result<()> {
        let mut streams = self.streams.lock().unpoisoned();
        self.control(libc::EPOLL_CTL_ADD, stream.fd, stream.id, INPUT)?;
        streams.insert(stream.id, stream.clone());
        Ok(())
    }

    fn remove(&self, stream: &Stream) {
        let mut streams = self.streams.lock().unpoisoned();
        if streams.remove(&stream.id).is_some() {
            let _ = self.control(libc::EPOLL_CTL_DEL, stream.fd, stream.id, 0);
        }
    }

    /// Follows `stream.blocked`. Output is not watched exclusively, because some
    /// wake-ups do not say what for, and the wait's set would swallow those.
    fn watch_output(&self, stream: &Stream) {
        let streams = self.streams.lock().unpoisoned();
        if !streams.contains_key(&stream.id) {
            return;
        }
        let blocked = stream.blocked.load(SeqCst);
        let events = if blocked { EPOLLIN | EPOLLOUT } else { INPUT };
        // An exclusive entry cannot be modified. Adding reports what is ready
        // already, so nothing is missed in between.
        let _ = self.control(libc::EPOLL_CTL_DEL, stream.fd, stream.id, 0);
        if let Err(error) = self.control(libc::EPOLL_CTL_ADD, stream.fd, stream.id, events) {
            stream.fail(error.into());
        }
    }

    fn serve(&self, id: u64, events: c_int) {
        let Some(stream) = self.streams.lock().unpoisoned().get(&id).cloned() else {
            return;
        };
        if events & (EPOLLHUP | EPOLLERR) != 0 {
            return stream.fail(Kind::Disconnected.into());
        }
        if events & EPOLLIN != 0 {
            stream.receive();
        }
        if events & EPOLLOUT != 0 {
            stream.unblock();
            self.watch_output(&stream);
        }
    }
}

impl Sleep for Sleeper {
    fn sleep(&self, awake: &dyn Fn()) {
        let mut events = [epoll_event { events: 0, u64: 0 }; BATCH];
        let (epoll, mut timeout) = (self.epoll.as_raw_fd(), -1);
        loop {
            // SAFETY: `events` has room for `BATCH`.
            let wait =
                || unsafe { libc::epoll_wait(epoll, events.as_mut_ptr(), BATCH as _, timeout) };
            let count = retry(wait).expect("a valid epoll set") as usize;
            awake();
            for event in &events[..count] {
                self.serve(event.u64, event.events as c_int);
            }
            if count < BATCH {
                return;
            }
            timeout = 0;
        }
    }

    fn wake(&self) {
        // SAFETY: it takes no pointers.
        unsafe { libc::eventfd_write(self.waker.as_raw_fd(), 1) };
    }
}

/// The I/O thread's set.
pub struct Poller {
    set: Sleeper,
    stopped: AtomicBool,
}

impl Poller {
    pub fn new() -> Result<Self> {
        Ok(Self {
            set: Sleeper::new()?,
            stopped: AtomicBool::new(false),
        })
    }

    pub fn run(&self) {
        while !self.stopped.load(SeqCst) {
            self.set.sleep(&|| {});
        }
    }

    pub fn stop(&self) {
        self.stopped.store(true, SeqCst);
        self.set.wake();
    }

    pub fn add(&self, stream: &Arc<Stream>, sleeper: &Sleeper) -> Result<()> {
        sleeper.add(stream)?;
        Ok(self.set.add(stream)?)
    }

    pub fn remove(&self, stream: &Stream, sleeper: &Sleeper) {
        sleeper.remove(stream);
        self.set.remove(stream);
    }

    /// A stalled stream stays in its sets, so there is nothing to change.
    pub fn input_changed(&self) {}

    pub fn output_changed(&self, stream: &Stream) {
        self.set.watch_output(stream);
    }
}
