//! Bytes that JavaScript has not taken yet, and when they arrived.

use std::collections::VecDeque;

/// Arrivals within this many milliseconds share a time. The shortest silence
/// that a protocol gives meaning to, Modbus RTU's, is three times as long.
const RESOLUTION: f64 = 0.25;
/// 1 MiB of times: 16 s of input at the very least. Later bytes share the last.
const MAX_RUNS: usize = 1 << 16;
/// What an empty ring may keep allocated, so that steady input allocates nothing.
const IDLE_BYTES: usize = 16 << 10;
const IDLE_RUNS: usize = 256;

struct Run {
    length: usize,
    /// When its last byte arrived.
    time: f64,
}

#[derive(Default)]
pub struct Ring {
    bytes: VecDeque<u8>,
    /// None is empty, and their lengths add up to that of `bytes`.
    runs: VecDeque<Run>,
    /// When the first byte of the last run arrived.
    run_start: f64,
}

impl Ring {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn push(&mut self, bytes: &[u8], time: f64) {
        if bytes.is_empty() {
            return;
        }
        self.bytes.extend(bytes);
        let length = bytes.len();
        let joins = time - self.run_start < RESOLUTION || self.runs.len() == MAX_RUNS;
        match self.runs.back_mut() {
            Some(run) if joins => {
                run.length += length;
                run.time = time;
            }
            _ => {
                self.runs.push_back(Run { length, time });
                self.run_start = time;
            }
        }
    }

    /// Moves the oldest bytes that share a time into `out`, as many as fit.
    /// Gives their number and that time.
    pub fn pop(&mut self, out: &mut [u8]) -> (usize, f64) {
        let Some(run) = self.runs.front_mut() else {
            return (0, 0.0);
        };
        let (length, time) = (run.length.min(out.len()), run.time);
        run.length -= length;
        if run.length == 0 {
            self.runs.pop_front();
        }
        let (front, back) = self.bytes.as_slices();
        let split = length.min(front.len());
        out[..split].copy_from_slice(&front[..split]);
        out[split..length].copy_from_slice(&back[..length - split]);
        self.bytes.drain(..length);
        if self.is_empty() {
            self.bytes.shrink_to(IDLE_BYTES);
            self.runs.shrink_to(IDLE_RUNS);
        }
        (length, time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_order_across_wrapping() {
        let mut ring = Ring::default();
        let sent: Vec<u8> = (0..20_000u32).map(|i| (i % 251) as u8).collect();
        let mut received: Vec<u8> = Vec::new();
        let mut out = [0; 13];
        let mut chunks = sent.chunks(17).enumerate();
        while received.len() < sent.len() {
            if let Some((i, chunk)) = chunks.next() {
                ring.push(chunk, i as f64 / 10.0);
            }
            let (length, _) = ring.pop(&mut out);
            received.extend(&out[..length]);
        }
        assert_eq!(received, sent);
        assert!(ring.is_empty());
    }

    #[test]
    fn a_steady_trickle_does_not_become_one_run() {
        let mut ring = Ring::default();
        for time in [1.0, 1.1, 1.2, 1.3, 1.4, 9.0] {
            ring.push(b"x", time);
        }
        let runs = [(); 4].map(|()| ring.pop(&mut [0; 8]));
        assert_eq!(runs, [(3, 1.2), (2, 1.4), (1, 9.0), (0, 0.0)]);
    }

    #[test]
    fn times_are_bounded_and_memory_is_given_back() {
        let mut ring = Ring::default();
        for time in 0..2 * MAX_RUNS {
            ring.push(b"x", time as f64);
        }
        assert_eq!((ring.len(), ring.runs.len()), (2 * MAX_RUNS, MAX_RUNS));
        while ring.pop(&mut [0; 512]).0 > 0 {}
        assert!(ring.bytes.capacity() <= IDLE_BYTES);
        assert!(ring.runs.capacity() <= IDLE_RUNS);
    }
}
