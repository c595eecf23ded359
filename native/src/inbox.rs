//! Where a device leaves its input and events, and JavaScript collects them.

use crate::error::Error;
use crate::ready_list::ReadyList;
use crate::ring::Ring;
use crate::sync::{locks::Mutex, Unpoisoned};
use std::mem;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// Milliseconds on the clock of arrival times.
pub fn now() -> f64 {
    static START: OnceLock<Instant> = OnceLock::new();
    START.get_or_init(Instant::now).elapsed().as_secs_f64() * 1e3
}

#[derive(Default)]
struct State {
    ring: Ring,
    /// `room` gave 0, so the device has stopped until it is told to receive.
    stalled: bool,
    writable: bool,
    failure: Option<Error>,
    /// The ready list lists this port, so further events need not. Only `acknowledge`
    /// clears it, which bounds the ready list by the number of ports.
    announced: bool,
}

pub struct Inbox {
    state: Mutex<State>,
    capacity: usize,
    handle: u32,
    ready_list: Arc<ReadyList>,
}

/// The result of one [`Inbox::take`].
pub struct Taken {
    pub length: usize,
    pub time: f64,
    /// Bytes remain. No event will announce them, nor any that follow them.
    pub more: bool,
    pub writable: bool,
    /// It takes effect after the bytes that remain.
    pub failure: Option<Error>,
    /// The device had stalled, and must now be told to receive.
    pub resume: bool,
}

/// The device's side.
impl Inbox {
    /// How many bytes to read at most. After 0, read no more until
    /// `Device::receive` is called.
    pub fn room(&self) -> usize {
        let mut state = self.state.lock().unpoisoned();
        let room = self.capacity.saturating_sub(state.ring.len());
        state.stalled |= room == 0;
        room
    }

    /// Keeps all of `bytes`, which arrived just now. Only a device's last
    /// input, before it fails, may exceed `room`.
    pub fn deliver(&self, bytes: &[u8]) {
        self.report(|state| {
            let was_empty = state.ring.is_empty();
            state.ring.push(bytes, now());
            was_empty && !bytes.is_empty()
        });
    }

    /// `Device::write` can take more.
    pub fn writable(&self) {
        self.report(|state| !mem::replace(&mut state.writable, true));
    }

    /// The device is gone or broken. Only the first failure counts.
    pub fn fail(&self, error: Error) {
        self.report(|state| {
            let first = state.failure.is_none();
            state.failure.get_or_insert(error);
            first
        });
    }

    /// Drops the input.
    pub fn clear(&self) {
        self.state.lock().unpoisoned().ring = Ring::default();
    }

    /// `change` says whether that is an event.
    fn report(&self, change: impl FnOnce(&mut State) -> bool) {
        let mut state = self.state.lock().unpoisoned();
        let announce = change(&mut state) && !mem::replace(&mut state.announced, true);
        drop(state);
        if announce {
            self.ready_list.announce(self.handle);
        }
    }
}

/// The core's side.
impl Inbox {
    pub fn new(ready_list: Arc<ReadyList>, handle: u32, capacity: usize) -> Self {
        Self {
            state: Mutex::default(),
            capacity,
            handle,
            ready_list,
        }
    }

    /// Has JavaScript look at the port.
    pub fn announce(&self) {
        self.report(|_| true);
    }

    /// The ready list no longer lists this port. Call it before looking at the port.
    pub fn acknowledge(&self) {
        self.state.lock().unpoisoned().announced = false;
    }

    /// Moves the oldest bytes that share an arrival time into `out`.
    pub fn take(&self, out: &mut [u8]) -> Taken {
        let mut state = self.state.lock().unpoisoned();
        let (length, time) = state.ring.pop(out);
        let resume = state.stalled && state.ring.len() < self.capacity;
        state.stalled &= !resume;
        Taken {
            length,
            time,
            more: !state.ring.is_empty(),
            writable: mem::take(&mut state.writable),
            failure: state.failure,
            resume,
        }
    }
}
