//! A sleeper that only sleeps, and leaves all I/O to the thread.

use super::Sleep;
use crate::error::Result;
use crate::sync::locks::{Condvar, Mutex};
use crate::sync::Unpoisoned;

pub struct Parker {
    woken: Mutex<bool>,
    changed: Condvar,
}

impl Parker {
    pub fn new() -> Result<Self> {
        Ok(Self {
            woken: Mutex::new(false),
            changed: Condvar::new(),
        })
    }
}

impl Sleep for Parker {
    fn sleep(&self, _awake: &dyn Fn()) {
        let mut woken = self.woken.lock().unpoisoned();
        while !*woken {
            woken = self.changed.wait(woken).unpoisoned();
        }
        *woken = false;
    }

    fn wake(&self) {
        *self.woken.lock().unpoisoned() = true;
        self.changed.notify_one();
    }
}
