//! macOS: how much output the driver still holds. `TIOCOUTQ` counts only the
//! terminal's queue, and `close` discards the driver's behind it. `tcdrain`
//! would know, but it never returns while a USB board does not read, and blocks
//! every other call meanwhile. So this is worked out from the baud rate.

use crate::settings::Settings;
use std::time::{Duration, Instant};

/// What a driver is taken to hold at most. It bounds the wait on a USB board,
/// whose baud rate means nothing.
const CAPACITY: usize = 16 << 10;
/// From a write until its first byte is on the wire.
const LATENCY: Duration = Duration::from_millis(10);

pub struct HiddenQueue {
    character: Duration,
    /// Bytes written since the wire was last silent.
    burst: usize,
    silent_from: Instant,
}

impl HiddenQueue {
    pub fn new(settings: &Settings) -> Self {
        Self {
            // A chip's clock may be 3 % slow.
            character: settings.character_time().mul_f64(1.03),
            burst: 0,
            silent_from: Instant::now(),
        }
    }

    /// The terminal has taken `count` bytes.
    pub fn written(&mut self, count: usize, now: Instant) {
        if count > 0 && now >= self.silent_from {
            (self.burst, self.silent_from) = (0, now + LATENCY);
        }
        self.burst = self.burst.saturating_add(count);
        // The terminal's queue is smaller than the driver's.
        let latest = self.after(2 * CAPACITY, now);
        self.silent_from = self.after(count, self.silent_from).min(latest);
    }

    pub fn discarded(&mut self, now: Instant) {
        (self.burst, self.silent_from) = (0, now);
    }

    /// All that is unsent, when the terminal's own queue holds `queued`.
    pub fn unsent(&mut self, queued: usize, now: Instant) -> usize {
        let most = self.burst.clamp(queued, queued + CAPACITY);
        if queued > 0 {
            // The driver takes no more, so it is full, however long ago the
            // write was: flow control may be holding it.
            self.silent_from = self.after(most, now + LATENCY);
            return most;
        }
        self.silent_from = self.silent_from.min(self.after(most, now + LATENCY));
        let left = self.silent_from.saturating_duration_since(now);
        most.min(left.div_duration_f64(self.character).ceil() as usize)
    }

    fn after(&self, characters: usize, start: Instant) -> Instant {
        start + self.character * characters as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line of one character a millisecond, and its clock in milliseconds.
    fn line() -> (HiddenQueue, impl Fn(u64) -> Instant) {
        // 8E2 is 12 bits.
        let queue = HiddenQueue::new(&Settings::decode(12_000, 0x2123).unwrap());
        let start = Instant::now();
        (queue, move |time| start + Duration::from_millis(time))
    }

    #[test]
    fn output_is_unsent_for_its_time_on_the_wire_and_no_longer() {
        let (mut queue, at) = line();
        assert_eq!(queue.unsent(0, at(0)), 0);
        queue.written(100, at(0));
        queue.written(100, at(1));
        assert_eq!(queue.unsent(0, at(2)), 200);
        assert!((100..120).contains(&queue.unsent(0, at(100))));
        assert!(queue.unsent(0, at(200)) > 0);
        assert_eq!(queue.unsent(0, at(220)), 0);
    }

    #[test]
    fn what_an_xoff_held_gets_its_time_afterwards() {
        let (mut queue, at) = line();
        queue.written(5000, at(0));
        assert_eq!(queue.unsent(904, at(60_000)), 5000);
        assert!(queue.unsent(0, at(60_904)) >= 4096);
        assert!(queue.unsent(0, at(65_000)) > 0);
        assert_eq!(queue.unsent(0, at(65_200)), 0);
    }

    #[test]
    fn a_board_faster_than_its_baud_rate_is_awaited_for_one_queue() {
        let (mut queue, at) = line();
        (0..1000).for_each(|_| queue.written(1000, at(0)));
        assert_eq!(queue.unsent(0, at(1)), CAPACITY);
        assert_eq!(queue.unsent(0, at(17_000)), 0);
    }

    #[test]
    fn discarded_output_is_not_awaited() {
        let (mut queue, at) = line();
        queue.written(1000, at(0));
        queue.discarded(at(1));
        assert_eq!(queue.unsent(0, at(1)), 0);
    }
}
