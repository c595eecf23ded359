//! What crosses the platform interface, apart from bytes.

use crate::error::{Feature, Kind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopBits {
    One,
    OneAndHalf,
    Two,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
    Mark,
    Space,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlowControl {
    None,
    Hardware,
    Software,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// From 1 to `i32::MAX`.
    pub baud_rate: u32,
    /// From 5 to 8.
    pub data_bits: u8,
    pub stop_bits: StopBits,
    pub parity: Parity,
    pub flow_control: FlowControl,
}

/// How far the settings that a driver reports can be believed.
#[derive(Clone, Copy, Debug)]
#[allow(dead_code)] // No system has all three.
pub enum ReadBack {
    /// Linux: a driver writes back what it has done.
    Reliable,
    /// macOS: a CDC driver may report hardware flow control whatever was set.
    StuckFlowControl,
    /// Windows asks the firmware, and that of an ESP32-S3 always says 9600 8N1.
    /// Linux repeats the old settings for a driver that has none.
    Unreliable,
}

/// A receiver samples the last bit of a character wrongly at about 5 %, and
/// the other end needs a share of that.
const BAUD_TOLERANCE_PERCENT: u64 = 3;

const DATA_BITS: [u8; 4] = [5, 6, 7, 8];
const STOP_BITS: [StopBits; 3] = [StopBits::One, StopBits::OneAndHalf, StopBits::Two];
const PARITIES: [Parity; 5] = [
    Parity::None,
    Parity::Even,
    Parity::Odd,
    Parity::Mark,
    Parity::Space,
];
const FLOW_CONTROLS: [FlowControl; 3] = [
    FlowControl::None,
    FlowControl::Hardware,
    FlowControl::Software,
];

impl Settings {
    /// `format` holds a hex digit each for the data bits, stop bits, parity and
    /// flow control, from the lowest: an index into TypeScript's `SETTING_CHOICES`.
    pub fn decode(baud_rate: u32, format: u32) -> Result<Self> {
        fn pick<T: Copy>(digit: u32, choices: &[T]) -> Result<T> {
            let choice = choices.get(digit as usize & 0xf);
            Ok(*choice.ok_or(Kind::InvalidArgument)?)
        }
        if baud_rate == 0 || i32::try_from(baud_rate).is_err() {
            return Err(Kind::InvalidArgument.into());
        }
        Ok(Self {
            baud_rate,
            data_bits: pick(format, &DATA_BITS)?,
            stop_bits: pick(format >> 4, &STOP_BITS)?,
            parity: pick(format >> 8, &PARITIES)?,
            flow_control: pick(format >> 12, &FLOW_CONTROLS)?,
        })
    }

    /// The `format` that `decode` takes.
    pub fn format(&self) -> u32 {
        fn digit<T: PartialEq>(value: T, choices: &[T]) -> u32 {
            choices
                .iter()
                .take_while(|&choice| *choice != value)
                .count() as u32
        }
        digit(self.data_bits, &DATA_BITS)
            | digit(self.stop_bits, &STOP_BITS) << 4
            | digit(self.parity, &PARITIES) << 8
            | digit(self.flow_control, &FLOW_CONTROLS) << 12
    }

    /// Whether a device at `baud_rate` would understand one at this rate.
    fn is_near(&self, baud_rate: u32) -> bool {
        let deviation = u64::from(self.baud_rate.abs_diff(baud_rate));
        deviation * 100 <= u64::from(self.baud_rate) * BAUD_TOLERANCE_PERCENT
    }

    /// The time of one character on the wire.
    #[cfg(any(test, not(target_os = "linux")))]
    pub fn character_time(&self) -> std::time::Duration {
        let stop_bits = match self.stop_bits {
            StopBits::One => 1.0,
            StopBits::OneAndHalf => 1.5,
            StopBits::Two => 2.0,
        };
        let bits = 1 + self.data_bits + u8::from(self.parity != Parity::None);
        let seconds = (f64::from(bits) + stop_bits) / f64::from(self.baud_rate);
        std::time::Duration::from_secs_f64(seconds)
    }

    /// Decides whether a driver that took these settings without an error, and
    /// then reported `actual`, honours them. Gives the baud rate in effect.
    pub fn confirm(&self, mut actual: Self, read_back: ReadBack) -> Result<u32> {
        match read_back {
            ReadBack::Reliable => {}
            ReadBack::StuckFlowControl => {
                if actual.flow_control == FlowControl::Hardware {
                    actual.flow_control = self.flow_control;
                }
            }
            ReadBack::Unreliable if self.is_near(actual.baud_rate) => return Ok(actual.baud_rate),
            ReadBack::Unreliable => return Ok(self.baud_rate),
        }
        self.check(&actual).map(|()| actual.baud_rate)
    }

    /// Names the first of these settings that differs in `actual`.
    pub fn check(&self, actual: &Self) -> Result<()> {
        let lacking = if !self.is_near(actual.baud_rate) {
            Feature::BaudRate
        } else if self.data_bits != actual.data_bits {
            Feature::DataBits
        } else if self.stop_bits != actual.stop_bits {
            Feature::StopBits
        } else if self.parity != actual.parity {
            Feature::Parity
        } else if self.flow_control != actual.flow_control {
            Feature::FlowControl
        } else {
            return Ok(());
        };
        Err(lacking.into())
    }
}

/// `None` leaves a line as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OutputSignals {
    pub dtr: Option<bool>,
    pub rts: Option<bool>,
    pub line_break: Option<bool>,
}

impl OutputSignals {
    /// Two bits each for DTR, RTS and break: 2 to change it, plus 1 to assert it.
    pub fn decode(bits: u32) -> Self {
        let line = |shift: u32| (bits >> shift & 2 != 0).then_some(bits >> shift & 1 != 0);
        Self {
            dtr: line(0),
            rts: line(2),
            line_break: line(4),
        }
    }
}

/// CTS, DSR, DCD and RI, in that order.
#[derive(Clone, Copy, Debug, Default)]
pub struct InputSignals {
    pub levels: [bool; 4],
    /// Running counts of changes, from any start, taken before `levels`. A pulse
    /// may count once or twice. All 0 where the driver does not count.
    pub changes: [u32; 4],
}

impl InputSignals {
    /// 13 bits for each line, from the lowest: its level, then its count
    /// modulo 4096. All 52 fit a JavaScript number.
    pub fn encode(&self) -> f64 {
        let line = |i: usize| u64::from(self.changes[i] & 0xfff) << 1 | u64::from(self.levels[i]);
        (0..4).map(|i| line(i) << (13 * i)).sum::<u64>() as f64
    }
}

/// Counts since the port was opened.
#[derive(Clone, Copy, Debug, Default)]
pub struct LineErrors {
    pub framing: u32,
    pub parity: u32,
    pub overrun: u32,
    pub breaks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rs485 {
    pub rts_on_send: bool,
    /// Milliseconds.
    pub delay_before: u32,
    pub delay_after: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct OpenOptions {
    pub settings: Settings,
    pub exclusive: bool,
    pub initial_signals: OutputSignals,
    pub hang_up_on_close: bool,
    /// Never a reason to fail.
    #[cfg_attr(windows, allow(dead_code))]
    pub low_latency: bool,
    pub rs485: Option<Rs485>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn check_names_the_setting_that_did_not_take() {
        let wanted = Settings::decode(115_200, 0x1122).unwrap();
        let check = |baud_rate, format| wanted.check(&Settings::decode(baud_rate, format).unwrap());
        assert_eq!(check(115_384, 0x1122), Ok(()));
        assert_eq!(check(125_000, 0x1122), Err(Feature::BaudRate.into()));
        assert_eq!(check(115_200, 0x1123), Err(Feature::DataBits.into()));
        assert_eq!(check(115_200, 0x1102), Err(Feature::StopBits.into()));
        assert_eq!(check(115_200, 0x1022), Err(Feature::Parity.into()));
        assert_eq!(check(115_200, 0x0122), Err(Feature::FlowControl.into()));
    }

    fn confirm(wanted: (u32, u32), actual: (u32, u32), read_back: ReadBack) -> Result<u32> {
        let settings = |(baud_rate, format)| Settings::decode(baud_rate, format).unwrap();
        settings(wanted).confirm(settings(actual), read_back)
    }

    #[test]
    fn firmware_that_always_says_9600_8n1_is_not_believed() {
        let esp32 = |wanted, read_back| confirm(wanted, (9600, 3), read_back);
        assert_eq!(esp32((115_200, 3), ReadBack::Unreliable), Ok(115_200));
        assert_eq!(esp32((9600, 0x0122), ReadBack::Unreliable), Ok(9600));
        assert_eq!(
            esp32((115_200, 3), ReadBack::Reliable),
            Err(Feature::BaudRate.into())
        );
        // A rate that was only rounded is still reported.
        assert_eq!(
            confirm((115_200, 3), (115_384, 3), ReadBack::Unreliable),
            Ok(115_384)
        );
    }

    #[test]
    fn flow_control_that_is_stuck_on_hides_no_other_fault() {
        let macos =
            |wanted, actual| confirm((9600, wanted), (9600, actual), ReadBack::StuckFlowControl);
        assert_eq!(macos(0x0003, 0x1003), Ok(9600));
        assert_eq!(macos(0x2003, 0x1003), Ok(9600));
        assert_eq!(macos(0x1003, 0x0003), Err(Feature::FlowControl.into()));
        assert_eq!(macos(0x0103, 0x1003), Err(Feature::Parity.into()));
    }

    #[test]
    fn decode_refuses_what_is_out_of_range() {
        for (baud_rate, format) in [(0, 3), (1 << 31, 3), (1, 4), (1, 0x30), (1, 0x500)] {
            assert!(Settings::decode(baud_rate, format).is_err());
        }
    }
}
