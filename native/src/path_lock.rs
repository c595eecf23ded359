//! A path is opened by one thread at a time. Otherwise one that was given up, and is
//! about to be closed again, would make the next one fail as busy.

use crate::sync::Unpoisoned;
use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex};

static TAKEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
static CHANGED: Condvar = Condvar::new();

pub struct PathLock<'a>(&'a str);

impl<'a> PathLock<'a> {
    /// Waits for the lock for as long as it is `wanted`.
    pub fn acquire(path: &'a str, wanted: impl Fn() -> bool) -> Option<Self> {
        let mut taken = TAKEN.lock().unpoisoned();
        while wanted() {
            if taken.insert(path.to_owned()) {
                return Some(Self(path));
            }
            taken = CHANGED.wait(taken).unpoisoned();
        }
        None
    }

    /// Makes each waiter check again whether the lock is `wanted`.
    pub fn wake_waiters() {
        let _taken = TAKEN.lock().unpoisoned();
        CHANGED.notify_all();
    }
}

impl Drop for PathLock<'_> {
    fn drop(&mut self) {
        TAKEN.lock().unpoisoned().remove(self.0);
        CHANGED.notify_all();
    }
}
