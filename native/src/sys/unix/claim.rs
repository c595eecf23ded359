//! Opening a path, and keeping others out of it.
//!
//! `TTYPort` owns the descriptor and its locks, but its own `open` would not
//! do: it loses `errno`, sets `TIOCEXCL` before it knows that the port is free
//! and clears the owner's when it is not, and discards input on macOS.

use super::{open_terminal, os, retry};
use crate::error::{Error, Kind, Result};
use serialport::TTYPort;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, RawFd};
use std::os::unix::fs::FileTypeExt;

/// A terminal that we have locked, and not yet changed.
pub struct Claim {
    file: File,
    exclusive: bool,
    pub is_pseudo: bool,
    pub original: os::Termios,
}

impl Claim {
    pub fn new(path: &str, exclusive: bool) -> Result<Self> {
        let metadata = fs::metadata(path).map_err(refusal)?;
        if metadata.is_dir() {
            return Err(Kind::Directory.into());
        } else if !metadata.file_type().is_char_device() {
            return Err(Kind::NotSerial.into());
        }
        let file = open_terminal(path).map_err(refusal)?;
        let fd = file.as_raw_fd();
        let original = os::get_termios(fd).map_err(|error| match error.raw_os_error() {
            Some(libc::EIO | libc::ENXIO) => Kind::NoHardware,
            _ => Kind::NotSerial,
        })?;
        let lock = if exclusive {
            libc::LOCK_EX
        } else {
            libc::LOCK_SH
        };
        let taken = flock(fd, lock).is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock);
        if taken || os::is_exclusive(fd) {
            return Err(Kind::Busy.into());
        }
        Ok(Self {
            file,
            exclusive,
            is_pseudo: os::is_pseudo_terminal(path, &metadata),
            original,
        })
    }

    pub fn fd(&self) -> RawFd {
        self.file.as_raw_fd()
    }

    /// Adds `TIOCEXCL`, for programs that do not honour `flock`.
    pub fn into_port(self) -> Result<TTYPort> {
        // SAFETY: the descriptor is open, and `file` gives it up.
        let mut port = unsafe { TTYPort::from_raw_fd(self.file.into_raw_fd()) };
        if !self.exclusive {
            port.set_exclusive(false).or(Err(Kind::Busy))?;
        } else if self.is_pseudo {
            // Here the flag would outlive a program that is killed, and lock
            // everyone out for as long as the far end is open.
            // SAFETY: TIOCNXCL takes no argument.
            retry(|| unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCNXCL as _) })?;
        }
        Ok(port)
    }
}

/// A child process between `fork` and `exec` shares the lock, so closing the
/// descriptor might not release it.
pub fn unlock(fd: RawFd) {
    let _ = flock(fd, libc::LOCK_UN);
}

fn flock(fd: RawFd, operation: libc::c_int) -> io::Result<libc::c_int> {
    // SAFETY: it takes no pointers.
    retry(|| unsafe { libc::flock(fd, operation | libc::LOCK_NB) })
}

fn refusal(error: io::Error) -> Error {
    let kind = match error.raw_os_error() {
        Some(libc::ENOENT | libc::ENOTDIR | libc::ENAMETOOLONG | libc::ELOOP) => Kind::NotFound,
        Some(libc::EACCES | libc::EPERM) => Kind::PermissionDenied,
        Some(libc::EBUSY | libc::EAGAIN) => Kind::Busy,
        Some(libc::ENXIO | libc::ENODEV | libc::EIO) => Kind::NoHardware,
        _ => Kind::Io,
    };
    Error::os(kind, &error)
}
