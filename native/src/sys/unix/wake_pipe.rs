//! A pipe that wakes Deno's event loop. It costs less than a wait on one of
//! Deno's blocking threads, which has to be woken twice for each arrival.

use super::retry;
use crate::error::Result;
use crate::ready_list::ReadyList;
use std::fs::File;
use std::io::Write;
use std::mem::MaybeUninit;
use std::os::fd::{FromRawFd, IntoRawFd, RawFd};

/// The end that JavaScript reads, and closes if it gets the chance.
pub struct WakePipe {
    pub fd: RawFd,
    identity: Option<(libc::dev_t, libc::ino_t)>,
}

impl WakePipe {
    /// Each notification of `ready_list` becomes a byte.
    pub fn new(ready_list: &ReadyList) -> Result<Self> {
        let mut fds = [0; 2];
        // SAFETY: `fds` has room for both ends.
        retry(|| unsafe { libc::pipe2(fds.as_mut_ptr(), libc::O_CLOEXEC | libc::O_NONBLOCK) })?;
        // SAFETY: both are new, and nobody else owns them.
        let [reader, writer] = fds.map(|fd| unsafe { File::from_raw_fd(fd) });
        let lent = reader.try_clone()?;
        ready_list.subscribe(Box::new(move || {
            // With a reader of our own, no write raises SIGPIPE.
            let _keep_open = &reader;
            // It never fills: a byte is read before the next is asked for.
            let _ = (&writer).write(&[0]);
        }))?;
        let fd = lent.into_raw_fd();
        Ok(Self {
            fd,
            identity: identity(fd),
        })
    }

    /// For an isolate that is gone. Deno 2.9 leaves the descriptor open then.
    pub fn close_if_left_open(self) {
        if self.identity.is_some() && identity(self.fd) == self.identity {
            // SAFETY: it is still our pipe, and its only user has ended.
            unsafe { libc::close(self.fd) };
        }
    }
}

fn identity(fd: RawFd) -> Option<(libc::dev_t, libc::ino_t)> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: `status` has room for a `stat`, which a call that succeeds fills.
    let status = unsafe {
        retry(|| libc::fstat(fd, status.as_mut_ptr())).ok()?;
        status.assume_init()
    };
    Some((status.st_dev, status.st_ino))
}
