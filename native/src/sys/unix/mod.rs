//! Linux and macOS. Both read without blocking once a poller says so; `os` is
//! what else differs.

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
compile_error!("baudwire supports Linux, macOS and Windows");

mod attached;
mod claim;
mod control;
#[cfg(any(test, target_os = "macos"))]
mod hidden_queue;
#[cfg(target_os = "linux")]
mod holder;
#[cfg(target_os = "linux")]
mod interrupter;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
mod os;
#[cfg_attr(any(feature = "select", target_os = "macos"), path = "select.rs")]
#[cfg_attr(not(any(feature = "select", target_os = "macos")), path = "epoll.rs")]
mod poller;
mod pty;
mod stream;
mod termios;
mod tty;
#[cfg(all(target_os = "linux", not(feature = "select")))]
pub mod wake_pipe;

#[cfg(target_os = "linux")]
pub use holder::holders;
pub use pty::open_virtual;
pub use tty::open;

use crate::settings::LineErrors;
use std::fs::File;
use std::io;
use std::os::fd::RawFd;
use std::os::unix::fs::OpenOptionsExt;

#[cfg(target_os = "linux")]
type Request = libc::Ioctl;
#[cfg(target_os = "macos")]
type Request = libc::c_ulong;

/// What a driver counts, from whenever it began to.
#[derive(Default)]
struct Counts {
    /// As in `InputSignals`.
    changes: [u32; 4],
    errors: LineErrors,
}

/// Makes a system call until no signal interrupts it, and turns -1 into `errno`.
fn retry<T: PartialEq + From<i8>>(mut call: impl FnMut() -> T) -> io::Result<T> {
    loop {
        let result = call();
        if result != T::from(-1) {
            return Ok(result);
        }
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
}

/// Passes `argument` by address, and gives it back as the kernel left it.
///
/// # Safety
///
/// `T` is the type that `request` reads or writes, or a larger one.
unsafe fn ioctl<T>(fd: RawFd, request: Request, mut argument: T) -> io::Result<T> {
    // SAFETY: the caller guarantees the type, and `argument` outlives the call.
    retry(|| unsafe { libc::ioctl(fd, request, &raw mut argument) })?;
    Ok(argument)
}

/// Neither waits for a carrier nor gains a controlling terminal.
fn open_terminal(path: &str) -> io::Result<File> {
    let flags = libc::O_NOCTTY | libc::O_NONBLOCK;
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .custom_flags(flags)
        .open(path)
}
