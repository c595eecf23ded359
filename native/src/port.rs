//! A port's life: opening, open, closed.

use crate::error::{Error, Kind, Result};
use crate::inbox::{Inbox, Taken};
use crate::sync::{locks::RwLock, Unpoisoned};
use crate::sys::Device;
use std::sync::{Arc, OnceLock};

pub struct Opened {
    pub device: Box<dyn Device>,
    /// As read back on opening.
    pub baud_rate: u32,
    pub path: String,
}

enum State {
    Opening,
    Open(Opened),
    /// It could not be opened, or was closed.
    Over(Error),
}

pub struct Port {
    pub inbox: Arc<Inbox>,
    /// What `list::describe` says. It may come after the opening has ended.
    pub info: OnceLock<String>,
    /// Who has the device, if the opening found it busy.
    pub holders: OnceLock<String>,
    /// Calls hold it for reading, so that closing waits for them.
    state: RwLock<State>,
}

impl Port {
    pub fn new(inbox: Inbox) -> Self {
        Self {
            inbox: Arc::new(inbox),
            info: OnceLock::new(),
            holders: OnceLock::new(),
            state: RwLock::new(State::Opening),
        }
    }

    /// Ends the opening. A device that comes after `close` is closed here.
    pub fn finish_opening(&self, outcome: Result<Opened>) {
        let mut state = self.state.write().unpoisoned();
        if matches!(*state, State::Opening) {
            *state = outcome.map_or_else(State::Over, State::Open);
            drop(state);
            self.inbox.announce();
        }
    }

    pub fn is_opening(&self) -> bool {
        matches!(*self.state.read().unpoisoned(), State::Opening)
    }

    pub fn with_opened<T>(&self, call: impl FnOnce(&Opened) -> Result<T>) -> Result<T> {
        match &*self.state.read().unpoisoned() {
            State::Open(opened) => call(opened),
            State::Opening => Err(Kind::Busy.into()),
            State::Over(error) => Err(*error),
        }
    }

    /// Whichever call finds the device gone ends the port, after its last input.
    pub fn with_device<T>(&self, call: impl FnOnce(&dyn Device) -> Result<T>) -> Result<T> {
        self.with_opened(|Opened { device, .. }| {
            call(device.as_ref()).inspect_err(|error| {
                if error.kind == Kind::Disconnected {
                    device.receive();
                    self.inbox.fail(*error);
                }
            })
        })
    }

    pub fn take(&self, out: &mut [u8]) -> Result<Taken> {
        self.with_device(|device| {
            let taken = self.inbox.take(out);
            if taken.resume {
                device.receive();
            }
            Ok(taken)
        })
    }

    /// Returns once the device is released, unless it is still being opened.
    pub fn close(&self) {
        let closed = State::Over(Kind::Closed.into());
        let before = std::mem::replace(&mut *self.state.write().unpoisoned(), closed);
        // Outside the lock, since it may block.
        drop(before);
    }
}
