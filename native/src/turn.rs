//! Openings of one path take turns. Otherwise one that was given up, and is
//! about to be closed again, would make the next one fail as busy.

use crate::sync::Unpoisoned;
use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex};

static TAKEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
static CHANGED: Condvar = Condvar::new();

pub struct Turn<'a>(&'a str);

impl<'a> Turn<'a> {
    /// Waits for the turn for as long as it is `wanted`.
    pub fn take(path: &'a str, wanted: impl Fn() -> bool) -> Option<Self> {
        let mut taken = TAKEN.lock().unpoisoned();
        while wanted() {
            if taken.insert(path.to_owned()) {
                return Some(Self(path));
            }
            taken = CHANGED.wait(taken).unpoisoned();
        }
        None
    }

    /// Has those who wait ask again whether their turn is wanted.
    pub fn reconsider() {
        let _taken = TAKEN.lock().unpoisoned();
        CHANGED.notify_all();
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        TAKEN.lock().unpoisoned().remove(self.0);
        CHANGED.notify_all();
    }
}
