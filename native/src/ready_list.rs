//! The one wait that all ports of an isolate share.

use crate::error::{Kind, Result};
use crate::sync::{locks::Mutex, Unpoisoned};
use crate::sys::Sleep;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

#[derive(Default)]
struct State {
    /// Handles of ports with events. No wait
    /// sleeps while it holds any.
    ready: VecDeque<u32>,
    /// The wait has found nothing to report, and needs waking.
    asleep: bool,
    /// A wait is under way. The sleeper can wake only one.
    waiting: bool,
    closed: bool,
}

pub struct ReadyList {
    state: Mutex<State>,
    sleeper: Arc<dyn Sleep>,
}

impl ReadyList {
    pub fn new(sleeper: Arc<dyn Sleep>) -> Self {
        Self {
            state: Mutex::default(),
            sleeper,
        }
    }

    /// Blocks until ports have events, and gives their number.
    pub fn wait(&self) -> Result<usize> {
        let mut state = self.state.lock().unpoisoned();
        if mem::replace(&mut state.waiting, true) {
            return Err(Kind::Busy.into());
        }
        while state.ready.is_empty() && !state.closed {
            state.asleep = true;
            drop(state);
            self.sleeper
                .sleep(&|| self.state.lock().unpoisoned().asleep = false);
            state = self.state.lock().unpoisoned();
        }
        state.waiting = false;
        if state.closed {
            return Err(Kind::Closed.into());
        }
        Ok(state.ready.len())
    }

    /// The port whose event is oldest.
    pub fn next(&self) -> Option<u32> {
        self.state.lock().unpoisoned().ready.pop_front()
    }

    pub fn announce(&self, handle: u32) {
        self.wake_after(|state| state.ready.push_back(handle));
    }

    /// Ends the present wait and all later ones.
    pub fn close(&self) {
        self.wake_after(|state| state.closed = true);
    }

    fn wake_after(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unpoisoned();
        change(&mut state);
        let asleep = mem::take(&mut state.asleep);
        drop(state);
        if asleep {
            self.sleeper.wake();
        }
    }
}
