//! Line events. The driver notes each between two waits, so a pulse is counted
//! however brief it was. The wait also notices an unplug while a full ring
//! leaves no read in flight.

use super::comm::Comm;
use super::operation::Operation;
use crate::error::Result;
use std::io;
use windows_sys::Win32::Devices::Communication::{
    EV_BREAK, EV_CTS, EV_DSR, EV_ERR, EV_RING, EV_RLSD,
};

/// In the order of `InputSignals`.
const SIGNALS: [u32; 4] = [EV_CTS, EV_DSR, EV_RLSD, EV_RING];
const ERRORS: u32 = EV_ERR | EV_BREAK;

/// A wait may end with no event, as when the machine sleeps. A driver that
/// does so this often in a row is not asked again, since that would spin.
const MAX_EMPTY_WAITS: u32 = 16;

pub struct Events {
    wait: Operation<4>,
    changes: [u32; 4],
    /// 0 when the driver has no events, or the port is closing. Levels and
    /// errors can still be asked for.
    tries_left: u32,
}

impl Events {
    pub fn new(comm: &Comm) -> Self {
        let all = match comm.input_levels() {
            Ok(_) => SIGNALS.iter().fold(ERRORS, |mask, event| mask | event),
            // Under Wine, waiting for lines that are not there blocks forever.
            Err(_) => ERRORS,
        };
        // A driver refuses a mask with any event that it lacks, most often RI.
        let masks = [all, all & !EV_RING, ERRORS];
        let has_events = masks.iter().any(|&mask| comm.set_event_mask(mask).is_ok());
        Self {
            wait: Operation::default(),
            changes: [0; 4],
            tries_left: if has_events { MAX_EMPTY_WAITS } else { 0 },
        }
    }

    /// Counts what has happened, waits on, and gives the counts of changes.
    pub fn advance(&mut self, comm: &Comm) -> Result<[u32; 4]> {
        let finished = self.wait.finish(comm.raw());
        if let Some(outcome) = finished.filter(|_| self.tries_left > 0) {
            self.accept(comm, outcome.map(drop))?;
        }
        if self.tries_left > 0 && !self.wait.is_started() {
            if let Err(cause) = self.wait.start_wait(comm.raw()) {
                self.tries_left = 0;
                comm.check_present(&cause)?;
            }
        }
        Ok(self.changes)
    }

    fn accept(&mut self, comm: &Comm, outcome: io::Result<()>) -> Result<()> {
        let events = u32::from_ne_bytes(*self.wait.buffer());
        if outcome.is_err() || events == 0 {
            self.tries_left -= 1;
            return outcome.or_else(|cause| comm.check_present(&cause));
        }
        self.tries_left = MAX_EMPTY_WAITS;
        for (count, event) in self.changes.iter_mut().zip(SIGNALS) {
            *count = count.wrapping_add(u32::from(events & event != 0));
        }
        if events & ERRORS != 0 {
            // Counts the error before the next can merge with it.
            comm.status()?;
        }
        Ok(())
    }

    pub fn stop(&mut self, comm: &Comm) {
        self.tries_left = 0;
        // Some drivers end a wait only for a new mask, and ignore cancelling.
        let _ = comm.set_event_mask(0);
        self.wait.cancel(comm.raw());
    }

    pub fn is_in_flight(&self) -> bool {
        self.wait.is_in_flight()
    }
}
