//! macOS's poller, because `poll` and `kqueue` fail there on some serial
//! drivers. The `select` feature runs it on Linux.

use super::os::is_gone;
use super::retry;
use super::stream::{Input, Stream};
use crate::error::{Error, Kind, Result};
use crate::sync::Unpoisoned;
use libc::{c_int, timeval};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

/// A stalled stream is not in the set, so its hang-up has to be looked for.
const STALL_CHECK: Duration = Duration::from_millis(250);

#[cfg(target_os = "linux")]
type Word = libc::c_ulong;
#[cfg(target_os = "macos")]
type Word = u32;

extern "C" {
    /// macOS's plain `select` refuses descriptors from `FD_SETSIZE` up.
    #[cfg_attr(target_os = "macos", link_name = "select$DARWIN_EXTSN")]
    fn select(
        count: c_int,
        read: *mut Word,
        write: *mut Word,
        except: *mut Word,
        timeout: *mut timeval,
    ) -> c_int;
}

/// An `fd_set` of any size.
#[derive(Default)]
struct FdSet(Vec<Word>);

impl FdSet {
    /// Empties it, with room for the descriptors below `count`.
    fn reset(&mut self, count: RawFd) {
        self.0.clear();
        self.0.resize(Self::place(count).0 + 1, 0);
    }

    fn place(fd: RawFd) -> (usize, Word) {
        let fd = fd as u32;
        ((fd / Word::BITS) as usize, 1 << (fd % Word::BITS))
    }

    fn insert(&mut self, fd: RawFd) {
        let (word, bit) = Self::place(fd);
        self.0[word] |= bit;
    }

    fn contains(&self, fd: RawFd) -> bool {
        let (word, bit) = Self::place(fd);
        self.0[word] & bit != 0
    }
}

#[derive(Default)]
struct State {
    streams: BTreeMap<u64, Arc<Stream>>,
    /// Counts the times that the thread has taken a fresh look at `streams`.
    round: u64,
    stopped: bool,
}

pub struct Poller {
    state: Mutex<State>,
    next_round: Condvar,
    /// A socket pair. A byte through it begins a new round.
    wake_writer: UnixStream,
    wake_reader: UnixStream,
}

impl Poller {
    pub fn new() -> Result<Self> {
        let (wake_writer, wake_reader) = UnixStream::pair()?;
        wake_writer.set_nonblocking(true)?;
        wake_reader.set_nonblocking(true)?;
        Ok(Self {
            state: Mutex::default(),
            next_round: Condvar::new(),
            wake_writer,
            wake_reader,
        })
    }

    pub fn run(&self) {
        let mut streams = Vec::new();
        let (mut readable, mut writable) = (FdSet::default(), FdSet::default());
        let mut checked = Instant::now();
        while self.begin_round(&mut streams) {
            if let Err(error) = self.select(&streams, &mut readable, &mut writable) {
                recover(&streams, error.into());
                continue;
            }
            if readable.contains(self.wake_reader.as_raw_fd()) {
                let _ = (&self.wake_reader).read(&mut [0; 256]);
            }
            for stream in &streams {
                if readable.contains(stream.fd) {
                    stream.receive();
                }
                if writable.contains(stream.fd) {
                    stream.unblock();
                }
            }
            if checked.elapsed() >= STALL_CHECK {
                checked = Instant::now();
                let stalled = streams.iter().filter(|s| s.input() == Input::Stalled);
                fail_those_gone(stalled);
            }
        }
    }

    /// The descriptors of `streams` stay open until the next call.
    fn begin_round(&self, streams: &mut Vec<Arc<Stream>>) -> bool {
        let mut state = self.state.lock().unpoisoned();
        streams.clear();
        let all = state.streams.values();
        streams.extend(all.filter(|s| s.input() != Input::Ended).cloned());
        state.round += 1;
        self.next_round.notify_all();
        !state.stopped
    }

    fn select(
        &self,
        streams: &[Arc<Stream>],
        readable: &mut FdSet,
        writable: &mut FdSet,
    ) -> io::Result<c_int> {
        let wake_reader = self.wake_reader.as_raw_fd();
        let count = streams.iter().fold(wake_reader, |most, s| most.max(s.fd)) + 1;
        readable.reset(count);
        writable.reset(count);
        readable.insert(wake_reader);
        let mut timeout = None;
        for stream in streams {
            if stream.input() == Input::Flowing {
                readable.insert(stream.fd);
            } else {
                timeout = Some(timeval {
                    tv_sec: 0,
                    tv_usec: STALL_CHECK.as_micros() as _,
                });
            }
            if stream.blocked.load(SeqCst) {
                writable.insert(stream.fd);
            }
        }
        let timeout = timeout.as_mut().map_or(null_mut(), std::ptr::from_mut);
        let (read, write) = (readable.0.as_mut_ptr(), writable.0.as_mut_ptr());
        // SAFETY: both sets hold `count` bits, and `timeout` is null or alive.
        // A call that fails leaves the sets as they were.
        retry(|| unsafe { select(count, read, write, null_mut(), timeout) })
    }

    fn wake(&self) {
        // If it is full, a wake-up is pending.
        let _ = (&self.wake_writer).write(&[0]);
    }

    pub fn stop(&self) {
        self.state.lock().unpoisoned().stopped = true;
        self.wake();
    }

    pub fn add(&self, stream: &Arc<Stream>) -> Result<()> {
        let mut state = self.state.lock().unpoisoned();
        state.streams.insert(stream.id, stream.clone());
        self.wake();
        Ok(())
    }

    /// Returns once no `select` has the descriptor, and so keeps its file open.
    pub fn remove(&self, stream: &Stream) {
        let mut state = self.state.lock().unpoisoned();
        state.streams.remove(&stream.id);
        self.wake();
        let round = state.round;
        drop(self.next_round.wait_while(state, |now| now.round == round));
    }

    pub fn input_changed(&self) {
        self.wake();
    }

    pub fn output_changed(&self, _stream: &Stream) {
        self.wake();
    }
}

/// Gives how many there were.
fn fail_those_gone<'a>(streams: impl Iterator<Item = &'a Arc<Stream>>) -> usize {
    let gone = streams.filter(|stream| is_gone(stream.fd));
    gone.inspect(|stream| stream.fail(Kind::Disconnected.into()))
        .count()
}

/// One revoked device fails the whole `select`. If none is the cause, failing
/// them all is better than spinning.
fn recover(streams: &[Arc<Stream>], error: Error) {
    if fail_those_gone(streams.iter()) == 0 {
        streams.iter().for_each(|stream| stream.fail(error));
        std::thread::sleep(STALL_CHECK);
    }
}
