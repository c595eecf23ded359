//! Settings as terminal flags, and back.

use super::os::{self, Termios, STICK_PARITY};
use crate::settings::{FlowControl, Parity, Settings, StopBits};
use libc::{tcflag_t, CRTSCTS, CSTOPB, IXOFF, IXON, PARENB, PARODD};

const SIZES: [tcflag_t; 4] = [libc::CS5, libc::CS6, libc::CS7, libc::CS8];
const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

/// Passes every byte as it came. That includes one with a wrong parity, and
/// the 0 that a break reads as; the driver counts those.
pub fn make_raw(termios: &mut Termios) {
    termios.c_iflag = 0;
    termios.c_oflag = 0;
    termios.c_lflag = 0;
    // So that a read of 0 bytes means a hang-up, and not "nothing yet".
    termios.c_cc[libc::VMIN] = 1;
    termios.c_cc[libc::VTIME] = 0;
    termios.c_cc[libc::VSTART] = XON;
    termios.c_cc[libc::VSTOP] = XOFF;
}

/// What the flags cannot express comes out of `decode` as something else.
pub fn encode(termios: &mut Termios, settings: &Settings, hang_up_on_close: bool) {
    let flag = |wanted: bool, flag: tcflag_t| if wanted { flag } else { 0 };
    let parity = match settings.parity {
        Parity::None => 0,
        Parity::Even => PARENB,
        Parity::Odd => PARENB | PARODD,
        Parity::Mark => PARENB | STICK_PARITY | PARODD,
        Parity::Space => PARENB | STICK_PARITY,
    };
    make_raw(termios);
    termios.c_iflag = flag(settings.flow_control == FlowControl::Software, IXON | IXOFF);
    termios.c_cflag = libc::CREAD
        | libc::CLOCAL
        | SIZES[usize::from(settings.data_bits - 5)]
        | parity
        | flag(settings.stop_bits != StopBits::One, CSTOPB)
        | flag(settings.flow_control == FlowControl::Hardware, CRTSCTS)
        | flag(hang_up_on_close, libc::HUPCL);
    os::set_baud_rate(termios, settings.baud_rate);
}

pub fn decode(termios: &Termios) -> Settings {
    let has = |flag: tcflag_t| termios.c_cflag & flag != 0;
    let size = termios.c_cflag & libc::CSIZE;
    Settings {
        baud_rate: os::baud_rate(termios),
        data_bits: 5 + SIZES.iter().position(|&flag| flag == size).unwrap_or(3) as u8,
        stop_bits: match (has(CSTOPB), size) {
            (false, _) => StopBits::One,
            (true, libc::CS5) => os::LONG_STOP_OF_5_BITS,
            (true, _) => StopBits::Two,
        },
        parity: match (has(PARENB), has(STICK_PARITY), has(PARODD)) {
            (false, ..) => Parity::None,
            (true, false, false) => Parity::Even,
            (true, false, true) => Parity::Odd,
            (true, true, true) => Parity::Mark,
            (true, true, false) => Parity::Space,
        },
        flow_control: match (has(CRTSCTS), termios.c_iflag & IXON != 0) {
            (true, _) => FlowControl::Hardware,
            (false, true) => FlowControl::Software,
            (false, false) => FlowControl::None,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_survives_unless_the_flags_cannot_express_it() {
        for format in 0..0x3000 {
            let Ok(wanted) = Settings::decode(250_000, format) else {
                continue;
            };
            // SAFETY: it is all integers.
            let mut termios = unsafe { std::mem::zeroed() };
            encode(&mut termios, &wanted, true);
            let sticks = matches!(wanted.parity, Parity::Mark | Parity::Space);
            let long_stop = match wanted.data_bits {
                5 => os::LONG_STOP_OF_5_BITS,
                _ => StopBits::Two,
            };
            let stops_fit = [StopBits::One, long_stop].contains(&wanted.stop_bits);
            let expressible = stops_fit && (cfg!(target_os = "linux") || !sticks);
            assert_eq!(decode(&termios) == wanted, expressible, "{wanted:?}");
        }
    }
}
