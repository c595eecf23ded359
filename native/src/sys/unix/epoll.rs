//! Linux's poller.
//!
//! Events are edge-triggered, so a stalled or failed stream cannot spin. In
//! return, each event must be served in full.

use super::retry;
use super::stream::Stream;
use crate::error::{Kind, Result};
use crate::sync::Unpoisoned;
use libc::{c_int, epoll_event, EPOLLERR, EPOLLET, EPOLLHUP, EPOLLIN, EPOLLOUT};
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

/// No stream's id.
const WAKER: u64 = 0;
const BATCH: usize = 32;

pub struct Poller {
    epoll: OwnedFd,
    /// An eventfd. Every write to it is an edge, so it is never read.
    waker: OwnedFd,
    /// A descriptor stays open for as long as its stream is in here.
    streams: Mutex<HashMap<u64, Arc<Stream>>>,
    stopped: AtomicBool,
}

impl Poller {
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
            stopped: AtomicBool::new(false),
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

    pub fn add(&self, stream: &Arc<Stream>) -> Result<()> {
        let mut streams = self.streams.lock().unpoisoned();
        self.control(libc::EPOLL_CTL_ADD, stream.fd, stream.id, EPOLLIN)?;
        streams.insert(stream.id, stream.clone());
        Ok(())
    }

    pub fn remove(&self, stream: &Stream) {
        let mut streams = self.streams.lock().unpoisoned();
        if streams.remove(&stream.id).is_some() {
            let _ = self.control(libc::EPOLL_CTL_DEL, stream.fd, stream.id, 0);
        }
    }

    /// A stalled stream stays in the set, so there is nothing to change.
    pub fn input_changed(&self) {}

    /// Follows `stream.blocked`.
    pub fn output_changed(&self, stream: &Stream) {
        let streams = self.streams.lock().unpoisoned();
        if !streams.contains_key(&stream.id) {
            return;
        }
        let blocked = stream.blocked.load(SeqCst);
        let events = if blocked { EPOLLIN | EPOLLOUT } else { EPOLLIN };
        // This reports what is ready already, so no event is missed.
        if let Err(error) = self.control(libc::EPOLL_CTL_MOD, stream.fd, stream.id, events) {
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
            self.output_changed(&stream);
        }
    }

    pub fn run(&self) {
        let mut events = [epoll_event { events: 0, u64: 0 }; BATCH];
        let epoll = self.epoll.as_raw_fd();
        while !self.stopped.load(SeqCst) {
            // SAFETY: `events` has room for `BATCH`.
            let wait = || unsafe { libc::epoll_wait(epoll, events.as_mut_ptr(), BATCH as _, -1) };
            let count = retry(wait).expect("a valid epoll set") as usize;
            for event in &events[..count] {
                self.serve(event.u64, event.events as c_int);
            }
        }
    }

    pub fn stop(&self) {
        self.stopped.store(true, SeqCst);
        // SAFETY: it takes no pointers.
        unsafe { libc::eventfd_write(self.waker.as_raw_fd(), 1) };
    }
}
