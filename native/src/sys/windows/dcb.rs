//! Settings to and from the driver's device control block.

use crate::error::{Feature, Result};
use crate::settings::{FlowControl, Parity, Settings, StopBits};
use windows_sys::Win32::Devices::Communication::*;

// The bit field, which windows-sys leaves as one integer. What is not named
// stays 0: no DSR flow control, no byte dropped or replaced, and no error that
// aborts reading.
const BINARY: u32 = 1 << 0;
const CHECK_PARITY: u32 = 1 << 1;
const OBEY_CTS: u32 = 1 << 2;
const DTR_ON: u32 = 1 << 4;
const SEND_AFTER_OWN_XOFF: u32 = 1 << 7;
const OBEY_XOFF: u32 = 1 << 8;
const SEND_XOFF: u32 = 1 << 9;
const RTS_SHIFT: u32 = 12;

/// The sender is stopped with this many bytes free, and restarted with this
/// many left. A driver refuses more than its buffer holds.
const FLOW_MARGIN: u16 = 1024;

const PARITIES: [(Parity, DCB_PARITY); 5] = [
    (Parity::None, NOPARITY),
    (Parity::Even, EVENPARITY),
    (Parity::Odd, ODDPARITY),
    (Parity::Mark, MARKPARITY),
    (Parity::Space, SPACEPARITY),
];

const STOP_BITS: [(StopBits, DCB_STOP_BITS); 3] = [
    (StopBits::One, ONESTOPBIT),
    (StopBits::OneAndHalf, ONE5STOPBITS),
    (StopBits::Two, TWOSTOPBITS),
];

/// The values of `fRtsControl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rts {
    Off = 0,
    On = 1,
    Handshake = 2,
    /// On while there is output.
    Toggle = 3,
}

/// `dcb` with all that matters replaced. Setting a DCB also sets DTR and RTS.
pub fn encode(mut dcb: DCB, settings: &Settings, dtr: bool, rts: Rts) -> DCB {
    let flag = |bit: u32, wanted: bool| if wanted { bit } else { 0 };
    let flow = match settings.flow_control {
        FlowControl::None => 0,
        FlowControl::Hardware => OBEY_CTS,
        FlowControl::Software => OBEY_XOFF | SEND_XOFF | SEND_AFTER_OWN_XOFF,
    };
    dcb._bitfield = BINARY
        | flow
        | flag(CHECK_PARITY, settings.parity != Parity::None)
        | flag(DTR_ON, dtr)
        | (rts as u32) << RTS_SHIFT;
    dcb.BaudRate = settings.baud_rate;
    dcb.ByteSize = settings.data_bits;
    dcb.Parity = code_of(&PARITIES, settings.parity);
    dcb.StopBits = code_of(&STOP_BITS, settings.stop_bits);
    (dcb.XonChar, dcb.XoffChar) = (0x11, 0x13);
    (dcb.XonLim, dcb.XoffLim) = (FLOW_MARGIN, FLOW_MARGIN);
    dcb
}

pub fn decode(dcb: &DCB) -> Result<Settings> {
    Ok(Settings {
        baud_rate: dcb.BaudRate,
        data_bits: dcb.ByteSize,
        stop_bits: value_of(&STOP_BITS, dcb.StopBits).ok_or(Feature::StopBits)?,
        parity: value_of(&PARITIES, dcb.Parity).ok_or(Feature::Parity)?,
        flow_control: match dcb._bitfield & (OBEY_CTS | OBEY_XOFF | SEND_XOFF) {
            0 => FlowControl::None,
            OBEY_CTS => FlowControl::Hardware,
            both if both == OBEY_XOFF | SEND_XOFF => FlowControl::Software,
            _ => return Err(Feature::FlowControl.into()),
        },
    })
}

pub fn toggles_rts(dcb: &DCB) -> bool {
    dcb._bitfield >> RTS_SHIFT & 3 == Rts::Toggle as u32
}

fn code_of<T: PartialEq>(table: &[(T, u8)], value: T) -> u8 {
    let row = table.iter().find(|row| row.0 == value);
    row.expect("the table has every value").1
}

fn value_of<T: Copy>(table: &[(T, u8)], code: u8) -> Option<T> {
    table.iter().find(|row| row.1 == code).map(|row| row.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The system's own encoding of a `mode` command.
    fn built(mode: &str) -> DCB {
        let mode: Vec<u16> = mode.encode_utf16().chain([0]).collect();
        // SAFETY: all zeros is a valid DCB, and the text ends with a null.
        unsafe {
            let mut dcb = std::mem::zeroed();
            assert_ne!(BuildCommDCBW(mode.as_ptr(), &mut dcb), 0);
            dcb
        }
    }

    #[test]
    fn agrees_with_the_system() {
        for (format, dtr, rts, mode) in [
            (
                0x0003,
                true,
                Rts::On,
                "data=8 stop=1 parity=n dtr=on rts=on",
            ),
            (0x0122, false, Rts::Off, "data=7 stop=2 parity=e"),
            (
                0x0210,
                true,
                Rts::On,
                "data=5 stop=1.5 parity=o dtr=on rts=on",
            ),
            (0x1301, false, Rts::Off, "data=6 parity=m octs=on"),
            (0x2403, false, Rts::Off, "data=8 parity=s xon=on"),
        ] {
            let settings = Settings::decode(250_000, format).unwrap();
            let theirs = built(&format!("baud=250000 {mode}"));
            assert_eq!(decode(&theirs), Ok(settings), "{mode}");
            assert!(!toggles_rts(&theirs), "{mode}");

            let ours = encode(built("baud=300"), &settings, dtr, rts);
            assert_eq!(decode(&ours), Ok(settings), "{mode}");
            let unsaid = BINARY | CHECK_PARITY | SEND_AFTER_OWN_XOFF;
            assert_eq!(ours._bitfield | unsaid, theirs._bitfield | unsaid, "{mode}");
            assert!(toggles_rts(&encode(ours, &settings, dtr, Rts::Toggle)));
        }
    }
}
