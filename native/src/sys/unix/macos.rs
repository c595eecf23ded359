//! What macOS does in its own way, and what it lacks.

use super::{ioctl, retry, Counts, Request};
use crate::settings::{ReadBack, Rs485, StopBits};
use libc::{c_int, c_ulong, speed_t};
use serialport::TTYPort;
use std::ffi::CStr;
use std::fs::{self, Metadata};
use std::io;
use std::os::fd::RawFd;

pub use super::hidden_queue::HiddenQueue;

pub type Termios = libc::termios;
/// There is no such flag, so mark and space parity read back as odd and even.
pub const STICK_PARITY: libc::tcflag_t = 0;
/// The driver is asked for two stop bits, whatever the size.
pub const LONG_STOP_OF_5_BITS: StopBits = StopBits::Two;
/// The queue, for `tcflush`, from which a pseudo-terminal's master reads. Both
/// ends share one terminal, whose queues are named as the slave sees them.
pub const MASTER_INPUT: c_int = libc::TCOFLUSH;
pub const READ_BACK: ReadBack = ReadBack::StuckFlowControl;

/// `_IOW('T', 0, unsigned long)`, from `<IOKit/serial/ioss.h>`.
const IOSSDATALAT: Request = 0x8008_5400;
/// `_IOW('T', 2, speed_t)`, from the same.
const IOSSIOSPEED: Request = 0x8008_5402;

/// The rates that a serial driver takes from `tcsetattr`.
const STANDARD_RATES: [speed_t; 19] = [
    0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19_200, 38_400, 57_600,
    115_200, 230_400,
];

pub fn get_termios(fd: RawFd) -> io::Result<Termios> {
    // SAFETY: it is all integers.
    let mut termios = unsafe { std::mem::zeroed() };
    // SAFETY: `termios` outlives the call.
    retry(|| unsafe { libc::tcgetattr(fd, &mut termios) })?;
    Ok(termios)
}

/// Any other rate takes a second step, which `get_termios` then shows.
pub fn set_termios(fd: RawFd, termios: &Termios) -> io::Result<()> {
    // SAFETY: `termios` outlives the call.
    let set = |termios| retry(|| unsafe { libc::tcsetattr(fd, libc::TCSANOW, &termios) }).map(drop);
    if STANDARD_RATES.contains(&termios.c_ospeed) {
        return set(*termios);
    }
    let mut interim = *termios;
    set_baud_rate(&mut interim, 9600);
    set(interim)?;
    // SAFETY: IOSSIOSPEED reads a speed_t.
    match unsafe { ioctl::<speed_t>(fd, IOSSIOSPEED, termios.c_ospeed) } {
        // A pseudo-terminal, which takes any rate in the ordinary way.
        Err(error) if error.raw_os_error() == Some(libc::ENOTTY) => set(*termios),
        result => result.map(drop),
    }
}

/// Every driver is asked, and a refusal is an error.
pub fn has_no_settings(_fd: RawFd, _current: &Termios) -> bool {
    false
}

/// A pseudo-terminal without a master still shows its settings, but refuses
/// even an empty write.
pub fn is_gone(fd: RawFd) -> bool {
    // SAFETY: no byte is read.
    let written = retry(|| unsafe { libc::write(fd, c"".as_ptr().cast(), 0) });
    written.is_err_and(|error| error.kind() != io::ErrorKind::WouldBlock)
}

pub fn baud_rate(termios: &Termios) -> u32 {
    termios.c_ospeed as u32
}

pub fn set_baud_rate(termios: &mut Termios, baud_rate: u32) {
    (termios.c_ispeed, termios.c_ospeed) = (baud_rate.into(), baud_rate.into());
}

/// Slaves are /dev/ttys000 and so on; serial ports, /dev/cu.* and /dev/tty.*.
pub fn is_pseudo_terminal(path: &str, _metadata: &Metadata) -> bool {
    fs::canonicalize(path).is_ok_and(|path| path.to_string_lossy().starts_with("/dev/ttys"))
}

/// `TIOCEXCL` cannot be read.
pub fn is_exclusive(_fd: RawFd) -> bool {
    false
}

pub fn slave_path(master: RawFd) -> io::Result<String> {
    // SAFETY: TIOCPTYGNAME writes 128 bytes.
    let name = unsafe { ioctl(master, libc::TIOCPTYGNAME.into(), [0u8; 128]) }?;
    let name = CStr::from_bytes_until_nul(&name).map_err(io::Error::other)?;
    Ok(name.to_string_lossy().into_owned())
}

/// No call can ask without the risk of hanging. `HiddenQueue` has allowed for it.
pub fn is_transmitter_empty(_fd: RawFd) -> io::Result<bool> {
    Ok(true)
}

/// With `O_NONBLOCK`, `close` discards output instead of waiting for it.
pub fn close_at_once(port: TTYPort) {
    drop(port);
}

/// Drivers do not tell.
pub fn true_baud_rate(_fd: RawFd, read_back: u32) -> u32 {
    read_back
}

pub fn counts(_fd: RawFd) -> io::Result<Counts> {
    Err(io::Error::from_raw_os_error(libc::ENOTSUP))
}

pub fn counts_line_errors(_fd: RawFd) -> bool {
    false
}

/// There is nothing to start: see `counts`.
pub fn start_counting_changes(_fd: RawFd) {}

pub fn set_low_latency(fd: RawFd, on: bool) {
    if on {
        // SAFETY: IOSSDATALAT reads an unsigned long, in microseconds.
        let _ = unsafe { ioctl::<c_ulong>(fd, IOSSDATALAT, 1) };
    }
}

/// No driver has one.
pub enum Rs485Mode {}

impl Rs485Mode {
    pub fn enable(_fd: RawFd, _wanted: Rs485) -> io::Result<Self> {
        Err(io::Error::from_raw_os_error(libc::ENOTSUP))
    }
}
