//! Settings and output lines. One structure of the driver's holds both, and
//! the lines cannot be read back, so their levels are remembered here.

use super::comm::Comm;
use super::dcb::{self, Rts};
use crate::error::{Error, Feature, Kind, Result};
use crate::settings::{FlowControl, OpenOptions, OutputSignals, ReadBack, Settings, StopBits};
use std::io;
use windows_sys::Win32::Devices::Communication::{
    CLRBREAK, CLRDTR, CLRRTS, DCB, SETBREAK, SETDTR, SETRTS,
};
use windows_sys::Win32::Foundation::ERROR_GEN_FAILURE;

pub struct Control {
    dtr: bool,
    /// Its level whenever the driver does not drive it.
    rts: bool,
    line_break: bool,
    /// The last that the driver took. What it reports may be wrong.
    settings: Option<Settings>,
    rs485: bool,
}

impl Control {
    /// Refuses what no driver can do, before opening disturbs the device.
    pub fn new(options: &OpenOptions) -> Result<Self> {
        let OpenOptions {
            initial_signals,
            settings,
            rs485,
            ..
        } = options;
        // All that Windows has is RTS on while sending, with no delays.
        if rs485.is_some_and(|rs485| {
            !rs485.rts_on_send
                || (rs485.delay_before, rs485.delay_after) != (0, 0)
                || settings.flow_control == FlowControl::Hardware
        }) {
            return Err(Feature::Rs485.into());
        }
        let control = Self {
            dtr: initial_signals.dtr.unwrap_or(true),
            rts: initial_signals.rts.unwrap_or(rs485.is_none()),
            line_break: false,
            settings: None,
            rs485: rs485.is_some(),
        };
        control.check_signals(*initial_signals, Some(*settings))?;
        Ok(control)
    }

    /// Applies `options`, and gives the baud rate as read back.
    pub fn begin(&mut self, comm: &Comm, options: &OpenOptions) -> Result<u32> {
        // First without RS-485, so that a refusal of either can be named.
        self.rs485 = false;
        let baud_rate = self.configure(comm, &options.settings)?;
        if options.rs485.is_some() {
            self.rs485 = true;
            let toggling = self.configure(comm, &options.settings);
            toggling.map_err(|error| unless_gone(error, Feature::Rs485))?;
        }
        // The settings have set the lines, but a driver without any says so only now.
        self.set_signals(comm, options.initial_signals)?;
        Ok(baud_rate)
    }

    pub fn configure(&mut self, comm: &Comm, settings: &Settings) -> Result<u32> {
        if self.rs485 && settings.flow_control == FlowControl::Hardware {
            return Err(Feature::FlowControl.into());
        }
        let mut before = read_state(comm)?;
        // The driver's copy of the lines is as old as the last settings.
        if let Some(settings) = self.settings.or(dcb::decode(&before).ok()) {
            before = self.encode(before, &settings);
        }
        match self.apply(comm, before, settings) {
            Ok(baud_rate) => {
                self.settings = Some(*settings);
                Ok(baud_rate)
            }
            Err(error) => {
                let _ = comm.set_state(&before);
                Err(error)
            }
        }
    }

    fn apply(&self, comm: &Comm, before: DCB, settings: &Settings) -> Result<u32> {
        if let Err(cause) = comm.set_state(&self.encode(before, settings)) {
            comm.check_present(&cause)?;
            return Err(refusal(&cause, || refused_setting(comm, before, settings)));
        }
        let after = read_state(comm)?;
        if self.rs485 && !dcb::toggles_rts(&after) {
            return Err(Feature::Rs485.into());
        }
        let actual = Settings {
            baud_rate: after.BaudRate,
            ..*settings
        };
        settings.confirm(actual, ReadBack::Unreliable)
    }

    fn encode(&self, dcb: DCB, settings: &Settings) -> DCB {
        let rts = match settings.flow_control {
            FlowControl::Hardware => Rts::Handshake,
            _ if self.rs485 => Rts::Toggle,
            _ if self.rts => Rts::On,
            _ => Rts::Off,
        };
        dcb::encode(dcb, settings, self.dtr, rts)
    }

    /// RTS is not the program's to set while the driver drives it.
    fn check_signals(&self, signals: OutputSignals, settings: Option<Settings>) -> Result<()> {
        let is_driven =
            self.rs485 || settings.is_some_and(|s| s.flow_control == FlowControl::Hardware);
        match signals.rts {
            Some(_) if is_driven => Err(Feature::DrivenRts.into()),
            _ => Ok(()),
        }
    }

    pub fn set_signals(&mut self, comm: &Comm, signals: OutputSignals) -> Result<()> {
        self.check_signals(signals, self.settings)?;
        let OutputSignals { dtr, rts, .. } = signals;
        let result = self.drive(comm, dtr, rts).and_then(|()| {
            let functions = signals.line_break.map(|on| choose(on, SETBREAK, CLRBREAK));
            let result = functions.map_or(Ok(()), |function| comm.escape(function));
            result.map_err(|cause| comm.lacking(Feature::Break, &cause))
        });
        if result.is_ok() {
            (self.dtr, self.rts) = (dtr.unwrap_or(self.dtr), rts.unwrap_or(self.rts));
            self.line_break = signals.line_break.unwrap_or(self.line_break);
        } else {
            let _ = self.drive(comm, dtr.and(Some(self.dtr)), rts.and(Some(self.rts)));
        }
        result
    }

    /// Nothing obliges a driver to end a break when its port is closed.
    pub fn end_break(&self, comm: &Comm) {
        if self.line_break {
            let _ = comm.escape(CLRBREAK);
        }
    }

    /// Windows' driver for USB modems and most boards (usbser.sys) sends RTS to
    /// the device only along with DTR, so DTR always follows, changed or not.
    fn drive(&self, comm: &Comm, dtr: Option<bool>, rts: Option<bool>) -> Result<()> {
        let dtr = dtr.or(rts.and(Some(self.dtr)));
        let functions = [
            rts.map(|on| choose(on, SETRTS, CLRRTS)),
            dtr.map(|on| choose(on, SETDTR, CLRDTR)),
        ];
        let mut functions = functions.into_iter().flatten();
        let result = functions.try_for_each(|function| comm.escape(function));
        result.map_err(|cause| comm.lacking(Feature::OutputSignals, &cause))
    }
}

fn choose(on: bool, set: u32, clear: u32) -> u32 {
    if on {
        set
    } else {
        clear
    }
}

fn read_state(comm: &Comm) -> Result<DCB> {
    let state = comm.state();
    state.map_err(|cause| comm.lacking(Feature::Settings, &cause))
}

fn unless_gone(error: Error, feature: Feature) -> Error {
    match error.kind {
        Kind::Disconnected => error,
        _ => feature.into(),
    }
}

/// The error for a failed `SetCommState`, with the system's code. Some CH340
/// drivers give "a device is not functioning" whatever the settings are.
fn refusal(cause: &io::Error, setting: impl FnOnce() -> Feature) -> Error {
    match cause.raw_os_error() == Some(ERROR_GEN_FAILURE as i32) {
        true => Error::os(Kind::Io, cause),
        false => Error::from(setting()).with_cause(cause),
    }
}

/// A driver does not say which setting it refuses. It is mostly one of two.
fn refused_setting(comm: &Comm, mut before: DCB, settings: &Settings) -> Feature {
    let beyond_a_16550 = match settings.data_bits {
        5 => StopBits::Two,
        _ => StopBits::OneAndHalf,
    };
    if settings.stop_bits == beyond_a_16550 {
        return Feature::StopBits;
    }
    let is_new = std::mem::replace(&mut before.BaudRate, settings.baud_rate) != settings.baud_rate;
    match is_new && comm.set_state(&before).is_err() {
        true => Feature::BaudRate,
        false => Feature::Settings,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_driver_fault_is_not_blamed_on_a_setting() {
        let code =
            |os_code| refusal(&io::Error::from_raw_os_error(os_code), || Feature::BaudRate).code();
        assert_eq!(code(31), -(Kind::Io as i32 | 31 << 10));
        assert_eq!(
            code(87),
            -(Kind::Unsupported as i32 | (Feature::BaudRate as i32) << 5 | 87 << 10)
        );
    }
}
