//! What only Linux has. The structures are those of `<linux/serial.h>`.

use super::interrupter::Interrupter;
use super::{ioctl, Counts};
use crate::settings::{LineErrors, ReadBack, Rs485, Settings, StopBits};
use libc::{c_int, speed_t};
use serialport::TTYPort;
use std::fs::Metadata;
use std::io;
use std::os::fd::RawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, Instant};

/// Unlike `termios`, it holds the baud rate as a number.
pub type Termios = libc::termios2;
pub const STICK_PARITY: libc::tcflag_t = libc::CMSPAR;
/// One flag stands for both long stops, as it does in a UART.
pub const LONG_STOP_OF_5_BITS: StopBits = StopBits::OneAndHalf;
/// The queue, for `tcflush`, from which a pseudo-terminal's master reads.
pub const MASTER_INPUT: c_int = libc::TCIFLUSH;
pub const READ_BACK: ReadBack = ReadBack::Reliable;

pub fn get_termios(fd: RawFd) -> io::Result<Termios> {
    // SAFETY: TCGETS2 writes a termios2, which is all integers.
    unsafe { ioctl::<Termios>(fd, libc::TCGETS2, std::mem::zeroed()) }
}

pub fn set_termios(fd: RawFd, termios: &Termios) -> io::Result<()> {
    // SAFETY: TCSETS2 reads a termios2.
    unsafe { ioctl(fd, libc::TCSETS2, *termios) }.map(drop)
}

/// Whether the driver has no `set_termios`, as those of USB modems and gadgets
/// have none. The kernel then undoes every change to the rate and to `c_cflag`,
/// even to a bit without a meaning, which a real UART's driver would leave
/// alone. The caller must set the terminal again afterwards.
pub fn has_no_settings(fd: RawFd, current: &Termios) -> bool {
    const UNASSIGNED: libc::tcflag_t = 0x4000;
    let mut trial = *current;
    trial.c_cflag ^= UNASSIGNED;
    // Some drivers can change the rate and nothing else.
    set_baud_rate(
        &mut trial,
        if current.c_ospeed == 9600 {
            19_200
        } else {
            9600
        },
    );
    let relevant = |mode: &Termios| (mode.c_cflag, mode.c_ospeed);
    let after = set_termios(fd, &trial).and_then(|()| get_termios(fd));
    after.is_ok_and(|after| relevant(&after) == relevant(current))
}

/// A terminal that was hung up answers nothing.
pub fn is_gone(fd: RawFd) -> bool {
    get_termios(fd).is_err()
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

/// Nothing is hidden here: `TIOCOUTQ` counts the driver's queue.
pub struct HiddenQueue;

impl HiddenQueue {
    pub fn new(_settings: &Settings) -> Self {
        Self
    }

    pub fn written(&mut self, _count: usize, _now: Instant) {}

    pub fn discarded(&mut self, _now: Instant) {}

    pub fn unsent(&mut self, queued: usize, _now: Instant) -> usize {
        queued
    }
}

/// Whether the chip has sent its last bit, once the driver's queue is empty.
pub fn is_transmitter_empty(fd: RawFd) -> io::Result<bool> {
    const TIOCSER_TEMT: c_int = 1;
    // A USB adapter's driver may answer from an old report, where `tcdrain` asks the chip.
    if !is_usb_adapter(fd) {
        // SAFETY: TIOCSERGETLSR writes an int.
        if let Ok(status) = unsafe { ioctl::<c_int>(fd, libc::TIOCSERGETLSR, 0) } {
            return Ok(status & TIOCSER_TEMT != 0);
        }
    }
    // Flow control can hold it forever. The limit has to be longer than a slow
    // USB request, since an interrupted call never says yes.
    let Some(_limit) = Interrupter::every(Duration::from_millis(150)) else {
        // The empty queue is then the only evidence.
        return Ok(true);
    };
    // SAFETY: it takes no pointers.
    if unsafe { libc::tcdrain(fd) } == 0 {
        return Ok(true);
    }
    match io::Error::last_os_error() {
        error if error.kind() == io::ErrorKind::Interrupted => Ok(false),
        error => Err(error),
    }
}

fn is_usb_adapter(fd: RawFd) -> bool {
    const USB_SERIAL_MAJOR: u32 = 188;
    device_number(fd).is_some_and(|device| libc::major(device) == USB_SERIAL_MAJOR)
}

fn device_number(fd: RawFd) -> Option<libc::dev_t> {
    // SAFETY: TIOCGDEV writes an unsigned int.
    let device = unsafe { ioctl::<libc::c_uint>(fd, libc::TIOCGDEV, 0) };
    device.ok().map(Into::into)
}

/// `close` waits 30 s for output that is stuck in a chip, or in a USB driver,
/// which `tcflush` does not reach. A signal ends that wait, and it still closes.
pub fn close_at_once(port: TTYPort) {
    let _limit = Interrupter::every(Duration::from_millis(5));
    drop(port);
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

/// Whether the errors in `counts` mean anything.
pub fn counts_line_errors(fd: RawFd) -> bool {
    let driver = device_number(fd).and_then(|device| {
        let (major, minor) = (libc::major(device), libc::minor(device));
        std::fs::read_link(format!("/sys/dev/char/{major}:{minor}/device/driver")).ok()
    });
    !driver.is_some_and(|driver| reports_only_zeros(&driver))
}

/// These USB drivers answer `TIOCGICOUNT`, and count no errors. `cp210x` would
/// with `INPCK`, but then each damaged character would be replaced by a 0.
fn reports_only_zeros(driver: &Path) -> bool {
    let names = [
        "cp210x",
        "mct_u232",
        "mos7840",
        "ti_usb_3410_5052_1",
        "ti_usb_3410_5052_2",
    ];
    names.iter().any(|name| driver.ends_with(name))
}

/// With `CLOCAL`, a UART's driver leaves the modem-status interrupt off, and so
/// counts nothing. Only `TIOCMIWAIT` turns it on, until the settings next
/// change; and only a signal ends that call.
pub fn start_counting_changes(fd: RawFd) {
    if let Some(_limit) = Interrupter::every(Duration::from_micros(500)) {
        // SAFETY: TIOCMIWAIT takes a mask of lines by value.
        unsafe { libc::ioctl(fd, libc::TIOCMIWAIT, libc::TIOCM_CTS as libc::c_ulong) };
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct SerialStruct {
    uart: c_int,
    line: c_int,
    io_port: u32,
    irq: c_int,
    flags: u32,
    fifo_size: c_int,
    custom_divisor: c_int,
    baud_base: u32,
    /// Enough for 64-bit systems, where it is longest.
    rest: [u64; 5],
}

fn serial_struct(fd: RawFd) -> Option<SerialStruct> {
    // SAFETY: TIOCGSERIAL writes a serial_struct.
    unsafe { ioctl(fd, libc::TIOCGSERIAL, SerialStruct::default()) }.ok()
}

/// The rate on the wire. A PC's UART divides its clock by a whole number, yet
/// its driver reads back whatever was asked for.
pub fn true_baud_rate(fd: RawFd, read_back: u32) -> u32 {
    // From the 8250 to the 16550A. Some USB drivers claim those, with no I/O port.
    let is_pc_uart = |s: &SerialStruct| (1..=4).contains(&s.uart) && s.io_port >= 0x100;
    match serial_struct(fd).filter(is_pc_uart) {
        Some(SerialStruct { baud_base, .. }) if (1..=baud_base).contains(&read_back) => {
            baud_base / ((baud_base + read_back / 2) / read_back)
        }
        _ => read_back,
    }
}

pub fn set_low_latency(fd: RawFd, on: bool) {
    const ASYNC_LOW_LATENCY: u32 = 1 << 13;
    let differs = |serial: &SerialStruct| (serial.flags & ASYNC_LOW_LATENCY != 0) != on;
    if let Some(mut serial) = serial_struct(fd).filter(differs) {
        serial.flags ^= ASYNC_LOW_LATENCY;
        // SAFETY: TIOCSSERIAL reads a serial_struct.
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
            // The rest, such as bus termination, is left as the board set it.
            flags: mode.before.flags & !OURS | ENABLED | level,
            delay_before: wanted.delay_before,
            delay_after: wanted.delay_after,
            ..mode.before
        };
        // SAFETY: TIOCSRS485 reads and writes a serial_rs485.
        unsafe { ioctl(fd, libc::TIOCSRS485, asked) }?;
        let relevant = |mode: SerialRs485| (mode.flags & OURS, mode.delay_before, mode.delay_after);
        if relevant(get()?) != relevant(asked) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cp210x_counts_no_line_errors() {
        let link = |name| Path::new("../../../bus/usb-serial/drivers").join(name);
        assert!(reports_only_zeros(&link("cp210x")));
        assert!(!reports_only_zeros(&link("ftdi_sio")));
    }
}
