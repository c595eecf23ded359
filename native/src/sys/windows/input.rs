//! Receiving. Each read asks for what the driver holds, or else for one byte,
//! and has no timeout. Drivers disagree about the timeouts that would make a
//! longer read return early, and some then return at once, empty.

use super::comm::Comm;
use super::disconnected;
use super::operation::Operation;
use crate::error::{Kind, Result};
use crate::inbox::Inbox;
use std::io;
use std::time::{Duration, Instant};
use windows_sys::Win32::Devices::Communication::{PURGE_RXABORT, PURGE_RXCLEAR};

/// Reads started in one turn, so that a fast port cannot starve the others.
/// The packet of the last one brings the next turn.
const READS_PER_TURN: usize = 4;

/// A read may end empty once, as when the machine sleeps. This many in quick
/// succession come from a driver whose device is gone, and would spin.
const MAX_EMPTY_READS: u32 = 16;
const QUICK_SUCCESSION: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Input {
    read: Operation<16384>,
    /// What the started read holds came before `discard`.
    is_stale: bool,
    is_stopped: bool,
    /// Gathers a turn's reads, so that the first byte of a burst does not reach
    /// JavaScript alone. Empty between turns.
    batch: Vec<u8>,
    /// How many reads in a row were empty, and when the last ended.
    empty_reads: Option<(u32, Instant)>,
}

impl Input {
    /// Delivers what has been read, and reads on while there is room.
    pub fn advance(&mut self, comm: &Comm, inbox: &Inbox) -> Result<()> {
        let result = self.take_turn(comm, inbox);
        self.deliver(inbox);
        self.is_stopped |= result.is_err();
        result
    }

    fn take_turn(&mut self, comm: &Comm, inbox: &Inbox) -> Result<()> {
        for _ in 0..READS_PER_TURN {
            if let Some(outcome) = self.read.finish(comm.raw()) {
                self.accept(comm, outcome)?;
            }
            if self.read.is_started() || self.is_stopped {
                break;
            }
            if self.batch.len() >= inbox.room() {
                self.deliver(inbox);
            }
            let room = inbox.room() - self.batch.len();
            if room == 0 {
                break;
            }
            let length = (comm.status()?.cbInQue as usize).clamp(1, room);
            let started = self.read.start_read(comm.raw(), length);
            started.map_err(|cause| disconnected(&cause))?;
        }
        Ok(())
    }

    fn accept(&mut self, comm: &Comm, outcome: io::Result<usize>) -> Result<()> {
        if std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        let count = outcome.or_else(|cause| comm.check_present(&cause).map(|()| 0))?;
        self.batch.extend_from_slice(&self.read.buffer()[..count]);
        self.empty_reads = match self.empty_reads {
            _ if count > 0 => None,
            Some((MAX_EMPTY_READS, _)) => return Err(Kind::Disconnected.into()),
            Some((n, last)) if last.elapsed() < QUICK_SUCCESSION => Some((n + 1, Instant::now())),
            _ => Some((1, Instant::now())),
        };
        Ok(())
    }

    fn deliver(&mut self, inbox: &Inbox) {
        if !self.batch.is_empty() {
            inbox.deliver(&self.batch);
            self.batch.clear();
        }
    }

    pub fn discard(&mut self, comm: &Comm, inbox: &Inbox) -> Result<()> {
        self.abandon_read(comm);
        inbox.clear();
        comm.purge(PURGE_RXABORT | PURGE_RXCLEAR)
    }

    pub fn stop(&mut self, comm: &Comm) {
        self.is_stopped = true;
        self.abandon_read(comm);
    }

    fn abandon_read(&mut self, comm: &Comm) {
        self.is_stale = self.read.is_started();
        self.read.cancel(comm.raw());
    }

    pub fn is_in_flight(&self) -> bool {
        self.read.is_in_flight()
    }
}
