//! What crosses the platform seam, apart from bytes.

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

    /// Names the first of these settings that `actual`, as read back from the
    /// driver, does not honour.
    pub fn check(&self, actual: &Self) -> Result<()> {
        let deviation = u64::from(self.baud_rate.abs_diff(actual.baud_rate));
        let lacking = if deviation * 100 > u64::from(self.baud_rate) * BAUD_TOLERANCE_PERCENT {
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

    #[test]
    fn decode_refuses_what_is_out_of_range() {
        for (baud_rate, format) in [(0, 3), (1 << 31, 3), (1, 4), (1, 0x30), (1, 0x500)] {
            assert!(Settings::decode(baud_rate, format).is_err());
        }
    }
}
