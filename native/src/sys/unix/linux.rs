//! What only Linux has. The structures are those of `<linux/serial.h>`.

use super::{ioctl, Counts};
use crate::settings::{LineErrors, Rs485};
use libc::{c_int, speed_t};
use std::fs::Metadata;
use std::io;
use std::os::fd::RawFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::thread::JoinHandleExt;
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

/// Unlike `termios`, it holds the baud rate as a number.
pub type Termios = libc::termios2;
pub const STICK_PARITY: libc::tcflag_t = libc::CMSPAR;
/// The queue, for `tcflush`, from which a pseudo-terminal's master reads.
pub const MASTER_INPUT: c_int = libc::TCIFLUSH;

pub fn get_termios(fd: RawFd) -> io::Result<Termios> {
    // SAFETY: TCGETS2 writes a termios2, which is all integers.
    unsafe { ioctl::<Termios>(fd, libc::TCGETS2, std::mem::zeroed()) }
}

pub fn set_termios(fd: RawFd, termios: &Termios) -> io::Result<()> {
    // SAFETY: TCSETS2 reads a termios2.
    unsafe { ioctl(fd, libc::TCSETS2, *termios) }.map(drop)
}

pub fn baud_rate(termios: &Termios) -> u32 {
    termios.c_ospeed
}

/// Uses a rate's traditional code where it has one, as `stty` and some drivers
/// know no other way.
pub fn set_baud_rate(termios: &mut Termios, baud_rate: u32) {
    /// The codes count from 1 in each; those of `FAST` have `CBAUDEX` set.
    const SLOW: [u32; 15] = [
        50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19_200, 38_400,
    ];
    const FAST: [u32; 15] = [
        57_600, 115_200, 230_400, 460_800, 500_000, 576_000, 921_600, 1_000_000, 1_152_000,
        1_500_000, 2_000_000, 2_500_000, 3_000_000, 3_500_000, 4_000_000,
    ];
    let find = |rates: [u32; 15]| Some(rates.iter().position(|&r| r == baud_rate)? as speed_t + 1);
    let code = find(SLOW).or_else(|| Some(libc::CBAUDEX | find(FAST)?));
    termios.c_cflag &= !(libc::CBAUD | libc::CIBAUD);
    termios.c_cflag |= code.unwrap_or(libc::BOTHER);
    (termios.c_ispeed, termios.c_ospeed) = (baud_rate, baud_rate);
}

pub fn is_pseudo_terminal(_path: &str, metadata: &Metadata) -> bool {
    // The majors of BSD-style and of Unix98 slaves.
    matches!(libc::major(metadata.rdev()), 3 | 136..=143)
}

/// Whether another program has set `TIOCEXCL`, which does not stop root.
pub fn is_exclusive(fd: RawFd) -> bool {
    // SAFETY: TIOCGEXCL writes an int.
    unsafe { ioctl::<c_int>(fd, libc::TIOCGEXCL, 0) }.is_ok_and(|set| set != 0)
}

pub fn slave_path(master: RawFd) -> io::Result<String> {
    // SAFETY: TIOCGPTN writes an unsigned int.
    let number = unsafe { ioctl::<libc::c_uint>(master, libc::TIOCGPTN, 0) }?;
    Ok(format!("/dev/pts/{number}"))
}

/// `None` where the driver does not tell.
pub fn is_transmitter_empty(fd: RawFd) -> Option<bool> {
    const TIOCSER_TEMT: c_int = 1;
    // SAFETY: TIOCSERGETLSR writes an int.
    let status = unsafe { ioctl::<c_int>(fd, libc::TIOCSERGETLSR, 0) };
    Some(status.ok()? & TIOCSER_TEMT != 0)
}

pub fn counts(fd: RawFd) -> io::Result<Counts> {
    // SAFETY: TIOCGICOUNT writes a serial_icounter_struct, which is 20 ints.
    let [cts, dsr, ring, dcd, _rx, _tx, framing, overrun, parity, breaks, buffer_overrun, ..] =
        unsafe { ioctl(fd, libc::TIOCGICOUNT, [0u32; 20]) }?;
    Ok(Counts {
        changes: [cts, dsr, dcd, ring],
        errors: LineErrors {
            framing,
            parity,
            overrun: overrun.wrapping_add(buffer_overrun),
            breaks,
        },
    })
}

/// With `CLOCAL`, a UART's driver leaves the modem-status interrupt off, and so
/// counts nothing. Only `TIOCMIWAIT` turns it on, until the settings next
/// change; and only a signal ends that call.
pub fn start_counting_changes(fd: RawFd) {
    let Some(signal) = interrupting_signal() else {
        return;
    };
    // SAFETY: TIOCMIWAIT takes a mask of lines by value. The thread is joined
    // below, so the descriptor stays open.
    let wait =
        move || unsafe { libc::ioctl(fd, libc::TIOCMIWAIT, libc::TIOCM_CTS as libc::c_ulong) };
    let Ok(waiter) = thread::Builder::new().spawn(wait) else {
        return;
    };
    // A signal that comes before the call has no effect, hence the loop.
    while !waiter.is_finished() {
        // SAFETY: the thread has not been joined, so its id is valid.
        unsafe { libc::pthread_kill(waiter.as_pthread_t() as _, signal) };
        thread::sleep(Duration::from_micros(200));
    }
    let _ = waiter.join();
}

/// A real-time signal that nobody used, blocked or ignored, and that from now
/// on does nothing but interrupt a system call.
fn interrupting_signal() -> Option<c_int> {
    extern "C" fn do_nothing(_signal: c_int) {}
    static SIGNAL: OnceLock<Option<c_int>> = OnceLock::new();
    // SAFETY: zeros are a valid `sigaction` and `sigset_t`, every pointer is
    // null or to a local, and the handler's code is never unloaded.
    let adopt = |&signal: &c_int| unsafe {
        let mut blocked: libc::sigset_t = std::mem::zeroed();
        libc::pthread_sigmask(libc::SIG_BLOCK, std::ptr::null(), &mut blocked);
        let mut action: libc::sigaction = std::mem::zeroed();
        let is_free = libc::sigismember(&blocked, signal) == 0
            && libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL;
        action.sa_sigaction = do_nothing as extern "C" fn(c_int) as usize;
        action.sa_flags = 0;
        is_free && libc::sigaction(signal, &action, std::ptr::null_mut()) == 0
    };
    // Programs tend to take them from either end, so begin in the middle.
    *SIGNAL.get_or_init(|| (libc::SIGRTMIN() + 12..libc::SIGRTMAX()).find(adopt))
}

pub fn set_low_latency(fd: RawFd, on: bool) {
    const FLAGS: usize = 4;
    const ASYNC_LOW_LATENCY: u32 = 1 << 13;
    // SAFETY: TIOCGSERIAL writes a serial_struct, of at most 72 bytes.
    let Ok(mut serial) = (unsafe { ioctl(fd, libc::TIOCGSERIAL, [0u32; 18]) }) else {
        return;
    };
    if (serial[FLAGS] & ASYNC_LOW_LATENCY != 0) != on {
        serial[FLAGS] ^= ASYNC_LOW_LATENCY;
        // SAFETY: TIOCSSERIAL reads the same.
        let _ = unsafe { ioctl(fd, libc::TIOCSSERIAL, serial) };
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct SerialRs485 {
    flags: u32,
    delay_before: u32,
    delay_after: u32,
    rest: [u32; 5],
}

/// The mode outlives the descriptor, so dropping this restores the earlier one.
pub struct Rs485Mode {
    fd: RawFd,
    before: SerialRs485,
}

impl Rs485Mode {
    /// Fails with `EINVAL` if the driver made something else of it.
    pub fn enable(fd: RawFd, wanted: Rs485) -> io::Result<Self> {
        const ENABLED: u32 = 1 << 0;
        const RTS_ON_SEND: u32 = 1 << 1;
        const RTS_AFTER_SEND: u32 = 1 << 2;
        const OURS: u32 = ENABLED | RTS_ON_SEND | RTS_AFTER_SEND;
        // SAFETY: TIOCGRS485 writes a serial_rs485.
        let get = || unsafe { ioctl(fd, libc::TIOCGRS485, SerialRs485::default()) };
        let mode = Self { fd, before: get()? };
        let level = if wanted.rts_on_send {
            RTS_ON_SEND
        } else {
            RTS_AFTER_SEND
        };
        let asked = SerialRs485 {
            // The rest, such as bus termination, is the board's business.
            flags: mode.before.flags & !OURS | ENABLED | level,
            delay_before: wanted.delay_before,
            delay_after: wanted.delay_after,
            ..mode.before
        };
        // SAFETY: TIOCSRS485 reads and writes a serial_rs485.
        unsafe { ioctl(fd, libc::TIOCSRS485, asked) }?;
        let essence = |mode: SerialRs485| (mode.flags & OURS, mode.delay_before, mode.delay_after);
        if essence(get()?) != essence(asked) {
            return Err(io::Error::from_raw_os_error(libc::EINVAL));
        }
        Ok(mode)
    }
}

impl Drop for Rs485Mode {
    fn drop(&mut self) {
        // SAFETY: TIOCSRS485 reads and writes a serial_rs485.
        let _ = unsafe { ioctl(self.fd, libc::TIOCSRS485, self.before) };
    }
}
