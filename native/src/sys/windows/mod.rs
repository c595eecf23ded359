//! Windows: overlapped I/O on one completion port.
//!
//! The serialport crate opens a handle without overlapping, on which a write
//! waits behind a read, so every call here is our own. A port has at most one
//! read, one write and one wait for line events in flight.

mod comm;
mod control;
mod dcb;
mod events;
mod input;
mod operation;
mod output;
mod reactor;
mod wire;

use super::Device;
use crate::error::{Error, Feature, Kind, Result};
use crate::inbox::Inbox;
use crate::settings::{InputSignals, LineErrors, OpenOptions, OutputSignals, Settings};
use crate::sync::Unpoisoned;
use comm::Comm;
use control::Control;
use events::Events;
use input::Input;
use output::Output;
use reactor::{Registration, Source};
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, ptr, thread};
use windows_sys::Win32::System::LibraryLoader::{
    GetModuleHandleExW, GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN,
};

/// How long closing waits for a driver to hand back cancelled operations.
const CANCEL_TIMEOUT: Duration = Duration::from_secs(1);

pub fn pin_library() -> io::Result<()> {
    static IN_THIS_LIBRARY: u16 = 0;
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags the name is any address within the module.
    succeeded(unsafe { GetModuleHandleExW(flags, ptr::from_ref(&IN_THIS_LIBRARY), &mut 0) })
}

/// Judges the `BOOL` of a system call that has just returned.
fn succeeded(result: i32) -> io::Result<()> {
    match result {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

pub fn open(
    path: &str,
    options: &OpenOptions,
    inbox: Arc<Inbox>,
) -> Result<(Box<dyn Device>, u32)> {
    // Serial drivers admit one handle, and lower DTR when it is closed.
    if !options.exclusive {
        return Err(Feature::Sharing.into());
    }
    if !options.hang_up_on_close {
        return Err(Feature::KeepingDtr.into());
    }
    let mut control = Control::new(options)?;
    let comm = Comm::open(path)?;
    let baud_rate = control.begin(&comm, options)?;
    let line = Arc::new(Line {
        input: Mutex::default(),
        output: Mutex::new(Output::new(&options.settings)),
        events: Mutex::new(Events::new(&comm)),
        comm,
        inbox,
    });
    let registration = Registration::new(line.comm.raw(), line.clone())?;
    let port = ComPort {
        control: Mutex::new(control),
        _registration: registration,
        line,
    };
    Ok((Box::new(port), baud_rate))
}

pub fn open_virtual(_: Arc<Inbox>) -> Result<(Box<dyn Device>, String)> {
    Err(Feature::VirtualPorts.into())
}

/// What a port shares with the I/O thread. No two of its locks are held at once.
struct Line {
    comm: Comm,
    inbox: Arc<Inbox>,
    input: Mutex<Input>,
    output: Mutex<Output>,
    events: Mutex<Events>,
}

impl Line {
    fn receive(&self) -> Result<()> {
        let mut input = self.input.lock().unpoisoned();
        input.advance(&self.comm, &self.inbox)
    }

    fn with_output<T>(&self, call: impl FnOnce(&mut Output) -> Result<T>) -> Result<T> {
        let mut output = self.output.lock().unpoisoned();
        output.advance(&self.comm)?;
        let result = call(&mut output);
        if output.take_writable() {
            self.inbox.writable();
        }
        result
    }

    fn signal_changes(&self) -> Result<[u32; 4]> {
        self.events.lock().unpoisoned().advance(&self.comm)
    }

    fn is_idle(&self) -> bool {
        let reading = self.input.lock().unpoisoned().is_in_flight();
        let writing = self.output.lock().unpoisoned().is_in_flight();
        let waiting = self.events.lock().unpoisoned().is_in_flight();
        !(reading || writing || waiting)
    }
}

impl Source for Line {
    fn advance(&self) {
        let all = AssertUnwindSafe(|| {
            // Input comes first, so that a failure follows the last of it.
            self.receive()?;
            self.with_output(|_| Ok(()))?;
            self.signal_changes()
        });
        if let Err(error) = catch_unwind(all).unwrap_or(Err(Kind::Panic.into())) {
            self.inbox.fail(error);
        }
    }
}

struct ComPort {
    /// Held through calls that cross a USB cable, so the I/O thread and the
    /// JavaScript thread never take it.
    control: Mutex<Control>,
    /// Dropped before `line`, which is then the last owner of the handle.
    _registration: Registration,
    line: Arc<Line>,
}

impl Device for ComPort {
    fn write(&self, bytes: &[u8]) -> Result<usize> {
        let line = &self.line;
        line.with_output(|output| output.write(&line.comm, bytes))
    }

    fn receive(&self) {
        if let Err(error) = self.line.receive() {
            self.line.inbox.fail(error);
        }
    }

    fn unsent(&self) -> Result<usize> {
        let line = &self.line;
        line.with_output(|output| output.unsent(&line.comm))
    }

    fn discard_input(&self) -> Result<()> {
        let mut input = self.line.input.lock().unpoisoned();
        input.discard(&self.line.comm, &self.line.inbox)
    }

    fn discard_output(&self) -> Result<()> {
        let line = &self.line;
        line.with_output(|output| output.discard(&line.comm))
    }

    fn line_errors(&self) -> Result<LineErrors> {
        self.line.comm.line_errors()
    }

    fn configure(&self, settings: &Settings) -> Result<u32> {
        let mut control = self.control.lock().unpoisoned();
        let baud_rate = control.configure(&self.line.comm, settings)?;
        self.line.output.lock().unpoisoned().set_pace(settings);
        Ok(baud_rate)
    }

    fn set_signals(&self, signals: OutputSignals) -> Result<()> {
        let mut control = self.control.lock().unpoisoned();
        control.set_signals(&self.line.comm, signals)
    }

    fn signals(&self) -> Result<InputSignals> {
        let changes = self.line.signal_changes()?;
        let levels = self.line.comm.input_levels()?;
        Ok(InputSignals { levels, changes })
    }

    /// They count from the opening on.
    fn count_signal_changes(&self) -> Result<()> {
        Ok(())
    }

    fn is_drained(&self) -> Result<bool> {
        let line = &self.line;
        line.with_output(|output| output.is_drained(&line.comm))
    }
}

impl Drop for ComPort {
    fn drop(&mut self) {
        let Line { comm, .. } = &*self.line;
        self.control.lock().unpoisoned().end_break(comm);
        self.line.input.lock().unpoisoned().stop(comm);
        self.line.output.lock().unpoisoned().stop(comm);
        self.line.events.lock().unpoisoned().stop(comm);
        // An operation in flight keeps the port busy, even with its handle closed.
        let deadline = Instant::now() + CANCEL_TIMEOUT;
        while !self.line.is_idle() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

/// The failure of a call that works as long as the device is there.
fn disconnected(cause: &io::Error) -> Error {
    Error::os(Kind::Disconnected, cause)
}
