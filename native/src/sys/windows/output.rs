//! Sending. Most drivers have no output buffer, and send straight from the
//! write in flight, so the queue that a Unix terminal has is kept here.

use super::comm::Comm;
use super::disconnected;
use super::operation::Operation;
use super::wire::Wire;
use crate::error::Result;
use crate::settings::Settings;
use std::time::{Duration, Instant};
use windows_sys::Win32::Devices::Communication::{PURGE_TXABORT, PURGE_TXCLEAR};

const QUEUE_SIZE: usize = 4096;

/// Half of the queue, so that the other half can be filled meanwhile.
const MAX_PIECE: usize = QUEUE_SIZE / 2;

/// Some drivers show no progress within a write. None lasts longer than this,
/// so that a slow line is not taken for a stuck one.
const MAX_PIECE_TIME: Duration = Duration::from_millis(500);

pub struct Output {
    write: Operation<MAX_PIECE>,
    /// All that was taken and not yet written, including the started write's.
    queue: Vec<u8>,
    /// How much of `queue` the started write holds: 0 once it was discarded.
    piece: usize,
    /// `write` took less than all, and its caller waits to hear of room.
    is_awaited: bool,
    wire: Wire,
}

impl Output {
    pub fn new(settings: &Settings) -> Self {
        Self {
            write: Operation::default(),
            queue: Vec::new(),
            piece: 0,
            is_awaited: false,
            wire: Wire::new(settings),
        }
    }

    pub fn set_pace(&mut self, settings: &Settings) {
        self.wire = Wire::new(settings);
    }

    pub fn write(&mut self, comm: &Comm, bytes: &[u8]) -> Result<usize> {
        let count = bytes.len().min(QUEUE_SIZE - self.queue.len());
        self.queue.extend_from_slice(&bytes[..count]);
        self.is_awaited = count < bytes.len();
        self.advance(comm)?;
        Ok(count)
    }

    /// Ends a write that has completed, and starts the next.
    pub fn advance(&mut self, comm: &Comm) -> Result<()> {
        let result = self.finish(comm).and_then(|()| self.start(comm));
        result.map_err(|cause| {
            // How much of it left is unknown, so it cannot be tried again.
            self.queue.clear();
            disconnected(&cause)
        })
    }

    fn finish(&mut self, comm: &Comm) -> std::io::Result<()> {
        let Some(outcome) = self.write.finish(comm.raw()) else {
            return Ok(());
        };
        let piece = std::mem::take(&mut self.piece);
        if piece == 0 {
            return Ok(());
        }
        let count = outcome?;
        if count == 0 {
            return Err(std::io::ErrorKind::WriteZero.into());
        }
        self.queue.drain(..count.min(piece));
        self.wire.handed_over(count, Instant::now());
        Ok(())
    }

    fn start(&mut self, comm: &Comm) -> std::io::Result<()> {
        if self.write.is_started() || self.queue.is_empty() {
            return Ok(());
        }
        let most = self.wire.characters_in(MAX_PIECE_TIME).clamp(1, MAX_PIECE);
        let piece = &self.queue[..self.queue.len().min(most)];
        self.wire.offered(piece.len(), Instant::now());
        self.write.start_write(comm.raw(), piece)?;
        self.piece = piece.len();
        Ok(())
    }

    /// Whether the caller of `write` must now be told that there is room.
    pub fn take_writable(&mut self) -> bool {
        self.queue.len() < QUEUE_SIZE && std::mem::take(&mut self.is_awaited)
    }

    pub fn unsent(&self, comm: &Comm) -> Result<usize> {
        Ok(match comm.status()?.cbOutQue as usize {
            0 => self.queue.len(),
            // A driver that counts at all counts the rest of the started write.
            in_driver => in_driver + self.queue.len() - self.piece,
        })
    }

    pub fn is_drained(&self, comm: &Comm) -> Result<bool> {
        Ok(self.unsent(comm)? == 0 && self.wire.is_silent(Instant::now()))
    }

    pub fn discard(&mut self, comm: &Comm) -> Result<()> {
        self.queue.clear();
        self.piece = 0;
        self.wire.cut(Instant::now());
        self.write.cancel(comm.raw());
        comm.purge(PURGE_TXABORT | PURGE_TXCLEAR)
    }

    /// Purges only output that is stuck, since that also empties an adapter's
    /// own buffer, where the last bytes may still be leaving.
    pub fn stop(&mut self, comm: &Comm) {
        if self.advance(comm).and_then(|()| self.unsent(comm)) != Ok(0) {
            let _ = self.discard(comm);
        }
    }

    pub fn is_in_flight(&self) -> bool {
        self.write.is_in_flight()
    }
}
