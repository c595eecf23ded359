//! When the last bit leaves. A write completes once its bytes are in the UART
//! or the adapter, and Windows has no call that looks in there, so this is
//! worked out from the baud rate.

use crate::settings::Settings;
use std::time::{Duration, Instant};

/// More than the transmit buffer of the common USB adapters. It bounds the
/// wait on a virtual port, whose baud rate means nothing.
const LARGEST_FIFO: usize = 1024;

/// A 16550's, which is assumed to be full after flow control held a write up.
const USUAL_FIFO: usize = 16;

pub struct Wire {
    character: Duration,
    silent_from: Instant,
}

impl Wire {
    pub fn new(settings: &Settings) -> Self {
        Self {
            character: settings.character_time(),
            silent_from: Instant::now(),
        }
    }

    pub fn characters_in(&self, time: Duration) -> usize {
        time.div_duration_f64(self.character) as usize
    }

    /// A write of `count` bytes begins.
    pub fn offered(&mut self, count: usize, now: Instant) {
        self.silent_from = self.after(count, self.silent_from.max(now));
    }

    /// A write of `count` bytes has completed.
    pub fn handed_over(&mut self, count: usize, now: Instant) {
        self.silent_from = match self.is_silent(now) {
            true => self.after(count.min(USUAL_FIFO), now),
            false => self.silent_from.min(self.after(LARGEST_FIFO, now)),
        };
    }

    /// The output was discarded.
    pub fn cut(&mut self, now: Instant) {
        self.silent_from = self.silent_from.min(self.after(USUAL_FIFO, now));
    }

    pub fn is_silent(&self, now: Instant) -> bool {
        now >= self.silent_from
    }

    fn after(&self, characters: usize, start: Instant) -> Instant {
        start + self.character * characters as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When a line of one character a millisecond falls silent, after writes of
    /// (count, begun, completed). All times are in milliseconds.
    fn silence_after(writes: &[(usize, u64, u64)]) -> u128 {
        // 8E2 is 12 bits.
        let mut wire = Wire::new(&Settings::decode(12_000, 0x123).unwrap());
        let start = Instant::now();
        let at = |time| start + Duration::from_millis(time);
        for &(count, begun, completed) in writes {
            wire.offered(count, at(begun));
            wire.handed_over(count, at(completed));
        }
        (wire.silent_from - start).as_millis()
    }

    #[test]
    fn bytes_in_an_adapter_take_their_time() {
        assert_eq!(silence_after(&[(100, 0, 1)]), 100);
        assert_eq!(silence_after(&[(100, 0, 1), (50, 2, 3)]), 150);
        assert_eq!(silence_after(&[(100, 0, 1), (50, 500, 501)]), 550);
    }

    #[test]
    fn a_write_that_was_held_up_leaves_a_full_fifo() {
        assert_eq!(silence_after(&[(100, 0, 900)]), 916);
    }

    #[test]
    fn a_port_faster_than_its_baud_rate_is_not_awaited_for_long() {
        assert_eq!(silence_after(&[(500, 0, 0); 100]), 1024);
    }
}
