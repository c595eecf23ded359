//! The bytes of one descriptor, read by the I/O thread or, on demand, by JavaScript's.

use super::{os, retry};
use crate::error::{Error, Kind, Result};
use crate::inbox::Inbox;
use crate::sync::Unpoisoned;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::RawFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

const READ_SIZE: usize = 16 << 10;
/// Bounds what is saved from a failed device, which may still be sending.
const LAST_READS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Flowing,
    /// The inbox is full.
    Stalled,
    /// It failed or is being closed: `fd` may be another file's by now.
    Ended,
}

pub struct Stream {
    /// Unlike `fd`, never used again, so that a late event finds nothing.
    pub id: u64,
    pub fd: RawFd,
    inbox: Arc<Inbox>,
    /// Held from a read to its delivery, which keeps the bytes in order.
    input: Mutex<Input>,
    /// A write fell short, and waits for room.
    pub blocked: AtomicBool,
}

impl Stream {
    pub fn new(fd: RawFd, inbox: Arc<Inbox>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        Self {
            id: NEXT_ID.fetch_add(1, SeqCst),
            fd,
            inbox,
            input: Mutex::new(Input::Flowing),
            blocked: AtomicBool::new(false),
        }
    }

    /// Reads until the driver is empty or the inbox is full. Says whether that
    /// stalled, resumed or ended the input.
    pub fn receive(&self) -> bool {
        let mut input = self.input.lock().unpoisoned();
        let before = *input;
        while *input != Input::Ended {
            let wanted = self.inbox.room().min(READ_SIZE);
            if wanted == 0 {
                *input = Input::Stalled;
                break;
            }
            *input = Input::Flowing;
            match self.read(wanted) {
                // A terminal gives 4 KiB at most, and refilling that is a new event.
                Ok(length) if length < wanted => break,
                Ok(_) => {}
                Err(error) => {
                    *input = Input::Ended;
                    self.inbox.fail(error);
                }
            }
        }
        before != *input
    }

    /// Saves what the driver still holds, room or not, and ends the input.
    pub fn fail(&self, error: Error) {
        let mut input = self.input.lock().unpoisoned();
        if std::mem::replace(&mut *input, Input::Ended) != Input::Ended {
            // No event will follow, so here a short read does not mean the last.
            for _ in 0..LAST_READS {
                if !matches!(self.read(READ_SIZE), Ok(1..)) {
                    break;
                }
            }
            self.inbox.fail(error);
        }
    }

    /// After this, no thread touches the descriptor through the stream.
    pub fn end(&self) {
        *self.input.lock().unpoisoned() = Input::Ended;
    }

    #[cfg(any(feature = "select", target_os = "macos"))]
    pub fn input(&self) -> Input {
        *self.input.lock().unpoisoned()
    }

    fn read(&self, wanted: usize) -> Result<usize> {
        let mut buffer = [MaybeUninit::<u8>::uninit(); READ_SIZE];
        let buffer = &mut buffer[..wanted];
        // SAFETY: `buffer` has room for `wanted` bytes.
        match retry(|| unsafe { libc::read(self.fd, buffer.as_mut_ptr().cast(), wanted) }) {
            // With our VMIN of 1 this is a hang-up, but another program may have set 0.
            Ok(0) => match os::get_termios(self.fd) {
                Ok(termios) if termios.c_cc[libc::VMIN] == 0 && !os::is_gone(self.fd) => Ok(0),
                _ => Err(Kind::Disconnected.into()),
            },
            Ok(length) => {
                let length = length as usize;
                // SAFETY: `read` has filled this many.
                let bytes = unsafe { std::slice::from_raw_parts(buffer.as_ptr().cast(), length) };
                self.inbox.deliver(bytes);
                Ok(length)
            }
            Err(error) => nothing_moved(&error),
        }
    }

    pub fn write(&self, bytes: &[u8]) -> Result<usize> {
        // macOS refuses more than `i32::MAX`, and no driver takes this much.
        let length = bytes.len().min(1 << 20);
        // SAFETY: `bytes` holds at least `length`.
        match retry(|| unsafe { libc::write(self.fd, bytes.as_ptr().cast(), length) }) {
            Ok(length) => Ok(length as usize),
            Err(error) => nothing_moved(&error),
        }
    }

    /// The poller found room for output.
    pub fn unblock(&self) {
        if self.blocked.swap(false, SeqCst) {
            self.inbox.writable();
        }
    }

    /// Runs `flush` and empties the inbox, with no read in between.
    pub fn discard_input(&self, flush: impl FnOnce() -> Result<()>) -> Result<()> {
        let _input = self.input.lock().unpoisoned();
        self.inbox.clear();
        flush()
    }
}

fn nothing_moved(error: &io::Error) -> Result<usize> {
    match error.raw_os_error() {
        Some(libc::EAGAIN) => Ok(0),
        Some(libc::EIO | libc::ENXIO | libc::ENODEV | libc::EPIPE) => {
            Err(Kind::Disconnected.into())
        }
        _ => Err(Error::os(Kind::Io, error)),
    }
}
