//! The ports of one isolate that have events, and how JavaScript learns of them:
//! by a blocking `wait` on another thread, or by a notification.

use crate::error::{Kind, Result};
use crate::sync::locks::{Condvar, Mutex};
use crate::sync::Unpoisoned;
use std::collections::VecDeque;
use std::mem;
use std::sync::OnceLock;

type Notify = Box<dyn Fn() + Send + Sync>;

#[derive(Default)]
struct State {
    /// Handles of ports with events. No wait sleeps while it holds any.
    ready: VecDeque<u32>,
    /// A wait is under way. There is one at most.
    waiting: bool,
    /// The next event is to be notified.
    armed: bool,
    closed: bool,
}

#[derive(Default)]
pub struct ReadyList {
    state: Mutex<State>,
    changed: Condvar,
    notify: OnceLock<Notify>,
}

impl ReadyList {
    /// Blocks until ports have events, and gives their number.
    pub fn wait(&self) -> Result<usize> {
        let mut state = self.state.lock().unpoisoned();
        if mem::replace(&mut state.waiting, true) {
            return Err(Kind::Busy.into());
        }
        while state.ready.is_empty() && !state.closed {
            state = self.changed.wait(state).unpoisoned();
        }
        state.waiting = false;
        if state.closed {
            return Err(Kind::Closed.into());
        }
        Ok(state.ready.len())
    }

    /// Sets the function that notifies, and calls it once for the events so far.
    #[cfg_attr(any(not(target_os = "linux"), feature = "select"), allow(dead_code))]
    pub fn subscribe(&self, notify: Notify) -> Result<()> {
        self.notify.set(notify).or(Err(Kind::Busy))?;
        self.send_notification();
        Ok(())
    }

    /// Gives the number of ports with events, and asks to be notified of the next.
    pub fn arm(&self) -> usize {
        let mut state = self.state.lock().unpoisoned();
        state.armed = true;
        state.ready.len()
    }

    /// The port whose event is oldest.
    pub fn next(&self) -> Option<u32> {
        self.state.lock().unpoisoned().ready.pop_front()
    }

    pub fn announce(&self, handle: u32) {
        let mut state = self.state.lock().unpoisoned();
        state.ready.push_back(handle);
        let (waiting, armed) = (state.waiting, mem::take(&mut state.armed));
        drop(state);
        if waiting {
            self.changed.notify_one();
        }
        if armed {
            self.send_notification();
        }
    }

    /// Ends the present wait and all later ones.
    pub fn close(&self) {
        self.state.lock().unpoisoned().closed = true;
        self.changed.notify_one();
    }

    fn send_notification(&self) {
        self.notify.get().inspect(|notify| notify());
    }
}
