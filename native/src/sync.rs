//! The locks of the core. Unit tests get loom's, which work only in a model.

#[cfg(test)]
pub use loom::sync as locks;
#[cfg(not(test))]
pub use std::sync as locks;
use std::sync::{LockResult, PoisonError};

/// Takes a lock even if a thread panicked with it, so that one failed call
/// cannot keep a port from being closed.
pub trait Unpoisoned<Guard> {
    fn unpoisoned(self) -> Guard;
}

impl<Guard> Unpoisoned<Guard> for LockResult<Guard> {
    fn unpoisoned(self) -> Guard {
        self.unwrap_or_else(PoisonError::into_inner)
    }
}
