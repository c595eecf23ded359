//! A serial port.

use super::attached::Attached;
use super::claim::{self, Claim};
use super::control::Control;
use super::os;
use crate::error::{Feature, Kind, Result};
use crate::inbox::Inbox;
use crate::settings::{InputSignals, LineErrors, OpenOptions, OutputSignals, Settings};
use crate::sync::Unpoisoned;
use crate::sys::Device;
use serialport::{ClearBuffer, SerialPort, TTYPort};
use std::io;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

#[derive(Default)]
struct State {
    in_break: bool,
    counts_changes: bool,
}

/// Fields are dropped in this order, and the last closes the descriptor.
struct Tty {
    attached: Attached,
    line: Line,
}

/// The port apart from its bytes.
struct Line {
    control: Control,
    /// Held through each change to the line, so that they do not mix.
    state: Mutex<State>,
    hidden: Mutex<os::HiddenQueue>,
    /// The driver counts from when it was loaded. `None` if it does not count.
    errors_before: Option<LineErrors>,
    /// Puts the driver's own mode back when it is dropped.
    rs485: Option<os::Rs485Mode>,
    port: ManuallyDrop<TTYPort>,
}

pub fn open(
    path: &str,
    options: &OpenOptions,
    inbox: Arc<Inbox>,
) -> Result<(Box<dyn Device>, u32)> {
    if options.rs485.is_some() && options.initial_signals.rts.is_some() {
        return Err(Feature::DrivenRts.into());
    }
    // `TTYPort` locks a port for a moment even in order to share it, so one
    // sharer can find another in its way.
    let mut retries = if options.exclusive { 0 } else { 10 };
    loop {
        match try_open(path, options, inbox.clone()) {
            Err(error) if error.kind == Kind::Busy && retries > 0 => retries -= 1,
            result => return result,
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn try_open(
    path: &str,
    options: &OpenOptions,
    inbox: Arc<Inbox>,
) -> Result<(Box<dyn Device>, u32)> {
    let claim = Claim::new(path, options.exclusive)?;
    let control = Control {
        fd: claim.fd(),
        is_pseudo: claim.is_pseudo,
        hang_up_on_close: options.hang_up_on_close,
    };
    // The kernel has just raised DTR and RTS, so this comes first.
    let baud_rate = control
        .set_lines(options.initial_signals)
        .and_then(|()| control.configure(&options.settings))
        .inspect_err(|_| claim::unlock(control.fd))?;
    let original = claim.original;
    let mut line = Line {
        control,
        state: Mutex::default(),
        hidden: Mutex::new(os::HiddenQueue::new(&options.settings)),
        errors_before: os::counts_line_errors(control.fd)
            .then(|| os::counts(control.fd).unwrap_or_default().errors),
        rs485: None,
        port: ManuallyDrop::new(claim.into_port()?),
    };
    let attached = line
        .prepare(options)
        .and_then(|()| Attached::new(control.fd, inbox))
        .inspect_err(|_| drop(os::set_termios(control.fd, &original)))?;
    Ok((Box::new(Tty { attached, line }), baud_rate))
}

impl Line {
    fn prepare(&mut self, options: &OpenOptions) -> Result<()> {
        let control = self.control;
        // Again, since new settings can move the lines.
        self.set_signals(options.initial_signals)?;
        if let Some(wanted) = options.rs485 {
            let mode = os::Rs485Mode::enable(control.fd, wanted);
            self.rs485 = Some(mode.map_err(|error| control.explain(&error, Feature::Rs485))?);
        }
        os::set_low_latency(control.fd, options.low_latency);
        Ok(())
    }

    /// The crate's errors leave out `errno`, which is still there to be read.
    fn ask<T>(&self, feature: Feature, result: serialport::Result<T>) -> Result<T> {
        result.map_err(|_| self.control.explain(&io::Error::last_os_error(), feature))
    }

    fn unsent(&self) -> Result<usize> {
        let queued = self.ask(Feature::Queues, self.port.bytes_to_write())? as usize;
        if self.control.is_pseudo {
            return Ok(queued);
        }
        Ok(self
            .hidden
            .lock()
            .unpoisoned()
            .unsent(queued, Instant::now()))
    }

    fn clear(&self, buffer: ClearBuffer) -> Result<()> {
        self.ask(Feature::Queues, self.port.clear(buffer))
    }

    fn set_signals(&self, signals: OutputSignals) -> Result<()> {
        let mut state = self.state.lock().unpoisoned();
        if self.rs485.is_some() && signals.rts.is_some() {
            // The driver would ignore it.
            return Err(Feature::DrivenRts.into());
        }
        let was_in_break = state.in_break;
        self.set_break(&mut state, signals.line_break.unwrap_or(was_in_break))?;
        self.control.set_lines(signals).inspect_err(|_| {
            let _ = self.set_break(&mut state, was_in_break);
        })
    }

    fn set_break(&self, state: &mut State, on: bool) -> Result<()> {
        if on == state.in_break {
            return Ok(());
        } else if self.control.is_pseudo {
            // It would say yes, and do nothing.
            let refusal = io::Error::from_raw_os_error(libc::ENOTTY);
            return Err(self.control.explain(&refusal, Feature::Break));
        }
        let port = &self.port;
        let result = if on {
            port.set_break()
        } else {
            port.clear_break()
        };
        result.map_err(|_| {
            let error = io::Error::last_os_error();
            self.control.explain_slowly(&error, Feature::Break)
        })?;
        state.in_break = on;
        Ok(())
    }

    fn is_drained(&self) -> Result<bool> {
        if self.unsent()? > 0 {
            return Ok(false);
        } else if self.control.is_pseudo {
            return Ok(true);
        }
        os::is_transmitter_empty(self.control.fd)
            .map_err(|error| self.control.explain_slowly(&error, Feature::Queues))
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        let is_stuck = self.is_drained() == Ok(false);
        // Only then: on a pseudo-terminal this would drop what was sent.
        if is_stuck {
            let _ = self.clear(ClearBuffer::Output);
        }
        let _ = self.set_break(&mut self.state.lock().unpoisoned(), false);
        self.rs485 = None;
        claim::unlock(self.control.fd);
        // SAFETY: this is its last use.
        let port = unsafe { ManuallyDrop::take(&mut self.port) };
        if is_stuck {
            os::close_at_once(port);
        }
    }
}

impl Device for Tty {
    fn write(&self, bytes: &[u8]) -> Result<usize> {
        let count = self.attached.write(bytes)?;
        self.line
            .hidden
            .lock()
            .unpoisoned()
            .written(count, Instant::now());
        Ok(count)
    }

    fn receive(&self) {
        self.attached.receive();
    }

    fn unsent(&self) -> Result<usize> {
        self.line.unsent()
    }

    fn discard_input(&self) -> Result<()> {
        let stream = &self.attached.stream;
        stream.discard_input(|| self.line.clear(ClearBuffer::Input))
    }

    fn discard_output(&self) -> Result<()> {
        self.line
            .hidden
            .lock()
            .unpoisoned()
            .discarded(Instant::now());
        self.line.clear(ClearBuffer::Output)
    }

    fn line_errors(&self) -> Result<LineErrors> {
        let control = &self.line.control;
        let now = os::counts(control.fd)
            .map_err(|error| control.explain(&error, Feature::LineErrors))?
            .errors;
        let before = self.line.errors_before.ok_or(Feature::LineErrors)?;
        Ok(LineErrors {
            framing: now.framing.wrapping_sub(before.framing),
            parity: now.parity.wrapping_sub(before.parity),
            overrun: now.overrun.wrapping_sub(before.overrun),
            breaks: now.breaks.wrapping_sub(before.breaks),
        })
    }

    fn has_wire(&self) -> bool {
        !self.line.control.is_pseudo
    }

    fn configure(&self, settings: &Settings) -> Result<u32> {
        let state = self.line.state.lock().unpoisoned();
        let result = self.line.control.configure(settings);
        if result.is_ok() {
            *self.line.hidden.lock().unpoisoned() = os::HiddenQueue::new(settings);
        }
        if state.counts_changes {
            os::start_counting_changes(self.line.control.fd);
        }
        result
    }

    fn set_signals(&self, signals: OutputSignals) -> Result<()> {
        self.line.set_signals(signals)
    }

    fn signals(&self) -> Result<InputSignals> {
        use libc::{TIOCM_CD, TIOCM_CTS, TIOCM_DSR, TIOCM_RI};
        let control = &self.line.control;
        let changes = os::counts(control.fd).unwrap_or_default().changes;
        let lines = control.lines(Feature::InputSignals)?;
        let levels = [TIOCM_CTS, TIOCM_DSR, TIOCM_CD, TIOCM_RI].map(|bit| lines & bit != 0);
        Ok(InputSignals { levels, changes })
    }

    fn count_signal_changes(&self) -> Result<()> {
        let mut state = self.line.state.lock().unpoisoned();
        self.line.control.lines(Feature::InputSignals)?;
        if !std::mem::replace(&mut state.counts_changes, true) {
            os::start_counting_changes(self.line.control.fd);
        }
        Ok(())
    }

    fn is_drained(&self) -> Result<bool> {
        self.line.is_drained()
    }
}
