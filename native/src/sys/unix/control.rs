//! A terminal's settings and modem lines.

use super::os::{self, Termios};
use super::{ioctl, termios};
use crate::error::{Error, Feature, Kind, Result};
use crate::settings::{OutputSignals, ReadBack, Settings};
use libc::c_int;
use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Control {
    pub fd: RawFd,
    pub is_pseudo: bool,
    pub hang_up_on_close: bool,
}

impl Control {
    /// Tells a missing `feature` from a missing device.
    pub fn explain(&self, error: &io::Error, feature: Feature) -> Error {
        use libc::{EINVAL, ENOSYS, ENOTTY, EOPNOTSUPP, EPIPE};
        match error.raw_os_error() {
            _ if os::is_gone(self.fd) => Kind::Disconnected.into(),
            Some(libc::ENODEV | libc::ENXIO) => Kind::Disconnected.into(),
            // USB stalls a request that it does not know, which gives EPIPE.
            Some(ENOTTY | EINVAL | ENOSYS | EOPNOTSUPP | EPIPE) => feature.into(),
            // The same as EOPNOTSUPP, except on macOS.
            Some(code) if code == libc::ENOTSUP => feature.into(),
            _ => Error::os(Kind::Io, error),
        }
    }

    /// Like `explain`, for a request that went to the hardware: USB fails those
    /// a moment before the hub reports the unplug.
    pub fn explain_slowly(&self, error: &io::Error, feature: Feature) -> Error {
        for _ in 0..30 {
            if self.explain(error, feature).kind != Kind::Io {
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        self.explain(error, feature)
    }

    pub fn termios(&self) -> Result<Termios> {
        os::get_termios(self.fd).or(Err(Kind::Disconnected.into()))
    }

    /// Gives the baud rate as read back, or restores the old settings.
    pub fn configure(&self, wanted: &Settings) -> Result<u32> {
        let before = self.termios()?;
        let mut mode = before;
        termios::encode(&mut mode, wanted, self.hang_up_on_close);
        // What the flags cannot express never reaches the line.
        wanted.check(&self.decode(&mode, wanted))?;
        let read_back = || {
            let actual = self.decode(&self.termios()?, wanted);
            let baud_rate = os::true_baud_rate(self.fd, actual.baud_rate);
            match wanted.confirm(
                Settings {
                    baud_rate,
                    ..actual
                },
                os::READ_BACK,
            ) {
                Ok(_) => Ok(actual.baud_rate),
                Err(_) if os::has_no_settings(self.fd, &before) => {
                    self.set_termios(&mode)?;
                    wanted.confirm(actual, ReadBack::Unreliable)
                }
                refusal => refusal,
            }
        };
        self.set_termios(&mode)
            .and_then(|()| read_back())
            .inspect_err(|_| drop(os::set_termios(self.fd, &before)))
    }

    fn set_termios(&self, mode: &Termios) -> Result<()> {
        os::set_termios(self.fd, mode)
            .map_err(|error| self.explain_slowly(&error, Feature::Settings))
    }

    fn decode(&self, mode: &Termios, wanted: &Settings) -> Settings {
        let mut actual = termios::decode(mode);
        if self.is_pseudo {
            // It has no wire, and forgets these.
            (actual.data_bits, actual.parity) = (wanted.data_bits, wanted.parity);
            if wanted.data_bits == 5 {
                actual.stop_bits = wanted.stop_bits;
            }
        }
        actual
    }

    /// The `TIOCM_*` bits.
    pub fn lines(&self, feature: Feature) -> Result<c_int> {
        // SAFETY: TIOCMGET writes an int.
        unsafe { ioctl::<c_int>(self.fd, libc::TIOCMGET, 0) }
            .map_err(|error| self.explain_slowly(&error, feature))
    }

    /// Changes DTR and RTS in one step.
    pub fn set_lines(&self, signals: OutputSignals) -> Result<()> {
        let bits = |level: bool| {
            let bit = |line: Option<bool>, bit: c_int| if line == Some(level) { bit } else { 0 };
            bit(signals.dtr, libc::TIOCM_DTR) | bit(signals.rts, libc::TIOCM_RTS)
        };
        let (request, lines) = match (bits(true), bits(false)) {
            (0, 0) => return Ok(()),
            (set, 0) => (libc::TIOCMBIS, set),
            (0, clear) => (libc::TIOCMBIC, clear),
            (set, clear) => {
                // A driver may be able to set the lines, and not to read them.
                let others = self.lines(Feature::OutputSignals).unwrap_or(0);
                (libc::TIOCMSET, others & !clear | set)
            }
        };
        // SAFETY: each of the three reads an int.
        match unsafe { ioctl::<c_int>(self.fd, request, lines) } {
            Ok(_) => Ok(()),
            Err(error) => Err(self.explain_slowly(&error, Feature::OutputSignals)),
        }
    }
}
