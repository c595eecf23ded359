//! The wake-up and close protocol, under every schedule that loom finds with
//! three pre-emptions. A lost wake-up shows as a deadlock.

use crate::error::{Kind, Result};
use crate::inbox::Inbox;
use crate::port::{Opened, Port};
use crate::ready_list::ReadyList;
use crate::settings::{InputSignals, LineErrors, OutputSignals, Settings};
use crate::sys::Device;
use loom::sync::atomic::{AtomicBool, Ordering::SeqCst};
use loom::sync::{Condvar, Mutex};
use loom::thread;
use std::collections::VecDeque;
use std::sync::Arc;

const HANDLE: u32 = 7;

/// How JavaScript learns of events.
#[derive(Clone, Copy, PartialEq)]
enum Wake {
    Wait,
    Pipe,
}

fn model(scenario: fn(Wake)) {
    for wake in [Wake::Wait, Wake::Pipe] {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound = Some(3);
        builder.check(move || scenario(wake));
    }
}

#[derive(Default)]
struct Pipe {
    has_byte: Mutex<bool>,
    written: Condvar,
}

impl Pipe {
    fn write(&self) {
        let had_byte = std::mem::replace(&mut *self.has_byte.lock().unwrap(), true);
        assert!(!had_byte, "the pipe could fill up");
        self.written.notify_one();
    }

    fn read(&self) {
        let mut has_byte = self.has_byte.lock().unwrap();
        while !std::mem::take(&mut *has_byte) {
            has_byte = self.written.wait(has_byte).unwrap();
        }
    }
}

/// A driver's buffer, read as the real back ends read theirs.
struct Wire {
    inbox: Arc<Inbox>,
    pending: Mutex<VecDeque<u8>>,
    released: AtomicBool,
}

impl Wire {
    fn arrive(&self, byte: u8) {
        self.pending.lock().unwrap().push_back(byte);
        self.receive();
    }

    fn receive(&self) {
        let mut pending = self.pending.lock().unwrap();
        while !pending.is_empty() && self.inbox.room() > 0 {
            self.inbox.deliver(pending.pop_front().as_slice());
        }
    }
}

struct WireDevice(Arc<Wire>);

impl Drop for WireDevice {
    fn drop(&mut self) {
        self.0.released.store(true, SeqCst);
    }
}

impl Device for WireDevice {
    fn write(&self, bytes: &[u8]) -> Result<usize> {
        assert!(!self.0.released.load(SeqCst), "used after its release");
        Ok(bytes.len())
    }
    fn receive(&self) {
        self.0.receive();
    }
    fn unsent(&self) -> Result<usize> {
        unreachable!()
    }
    fn discard_input(&self) -> Result<()> {
        unreachable!()
    }
    fn discard_output(&self) -> Result<()> {
        unreachable!()
    }
    fn line_errors(&self) -> Result<LineErrors> {
        unreachable!()
    }
    fn configure(&self, _: &Settings) -> Result<u32> {
        unreachable!()
    }
    fn set_signals(&self, _: OutputSignals) -> Result<()> {
        unreachable!()
    }
    fn signals(&self) -> Result<InputSignals> {
        unreachable!()
    }
    fn count_signal_changes(&self) -> Result<()> {
        unreachable!()
    }
    fn is_drained(&self) -> Result<bool> {
        unreachable!()
    }
}

#[derive(Clone)]
struct Fixture {
    ready_list: Arc<ReadyList>,
    port: Arc<Port>,
    wire: Arc<Wire>,
    pipe: Option<Arc<Pipe>>,
}

impl Fixture {
    fn opening(capacity: usize, wake: Wake) -> Self {
        let ready_list = Arc::new(ReadyList::default());
        let pipe = (wake == Wake::Pipe).then(Arc::<Pipe>::default);
        if let Some(pipe) = pipe.clone() {
            ready_list
                .subscribe(Box::new(move || pipe.write()))
                .unwrap();
        }
        let port = Arc::new(Port::new(Inbox::new(ready_list.clone(), HANDLE, capacity)));
        let wire = Arc::new(Wire {
            inbox: port.inbox.clone(),
            pending: Mutex::default(),
            released: AtomicBool::new(false),
        });
        Self {
            ready_list,
            port,
            wire,
            pipe,
        }
    }

    fn open(capacity: usize, wake: Wake) -> Self {
        let fixture = Self::opening(capacity, wake);
        fixture.finish_opening();
        fixture.await_event();
        fixture
    }

    fn finish_opening(&self) {
        self.port.finish_opening(Ok(Opened {
            device: Box::new(WireDevice(self.wire.clone())),
            baud_rate: 0,
            path: String::new(),
        }));
    }

    fn beside(&self, job: fn(&Self)) -> thread::JoinHandle<()> {
        let fixture = self.clone();
        thread::spawn(move || job(&fixture))
    }

    /// What `_session.ts` does. A port is never listed twice.
    fn await_event(&self) {
        let mut count = 0;
        while count == 0 {
            count = match &self.pipe {
                None => self.ready_list.wait().unwrap(),
                Some(pipe) => {
                    pipe.read();
                    self.ready_list.arm()
                }
            };
        }
        assert_eq!(count, 1);
        assert_eq!(self.ready_list.next(), Some(HANDLE));
        self.port.inbox.acknowledge();
    }

    /// What `_native_transport.ts` does, until `count` bytes and a failure if wanted.
    fn collect(&self, count: usize, until_failure: bool) -> Vec<u8> {
        let (mut bytes, mut failed) = (Vec::new(), false);
        while if until_failure {
            !failed
        } else {
            bytes.len() < count
        } {
            self.await_event();
            let mut more = true;
            while more {
                let mut out = [0];
                let taken = self.port.take(&mut out).unwrap();
                bytes.extend(&out[..taken.length]);
                (more, failed) = (taken.more, taken.failure.is_some());
            }
        }
        bytes
    }
}

#[test]
fn every_byte_wakes_the_wait_and_comes_before_the_failure() {
    model(|wake| {
        let fixture = Fixture::open(8, wake);
        let io = fixture.beside(|fixture| {
            fixture.wire.arrive(1);
            fixture.wire.arrive(2);
            fixture.port.inbox.fail(Kind::Disconnected.into());
        });
        assert_eq!(fixture.collect(0, true), [1, 2]);
        io.join().unwrap();
    });
}

#[test]
fn a_full_ring_goes_on_once_it_is_taken() {
    model(|wake| {
        let fixture = Fixture::open(1, wake);
        let io = fixture.beside(|fixture| (1..=3).for_each(|byte| fixture.wire.arrive(byte)));
        assert_eq!(fixture.collect(3, false), [1, 2, 3]);
        io.join().unwrap();
    });
}

#[test]
fn room_for_output_wakes_the_wait() {
    model(|wake| {
        let fixture = Fixture::open(8, wake);
        let input = fixture.beside(|fixture| fixture.wire.arrive(1));
        let output = fixture.beside(|fixture| fixture.port.inbox.writable());
        fixture.await_event();
        while !fixture.port.take(&mut [0]).unwrap().writable {
            fixture.await_event();
        }
        input.join().unwrap();
        output.join().unwrap();
    });
}

#[test]
fn closing_ends_the_wait_and_releases_the_device_after_its_last_call() {
    model(|wake| {
        let fixture = Fixture::open(8, wake);
        let wait = fixture
            .beside(|fixture| assert_eq!(fixture.ready_list.wait(), Err(Kind::Closed.into())));
        let call = fixture.beside(|fixture| {
            let result = fixture.port.with_device(|device| device.write(b"x"));
            assert!(result == Ok(1) || result == Err(Kind::Closed.into()));
        });
        fixture.port.close();
        assert!(fixture.wire.released.load(SeqCst));
        fixture.ready_list.close();
        wait.join().unwrap();
        call.join().unwrap();
    });
}

#[test]
fn an_opening_that_was_given_up_is_closed_whenever_it_ends() {
    model(|wake| {
        let fixture = Fixture::opening(8, wake);
        let opening = fixture.beside(Fixture::finish_opening);
        fixture.port.close();
        opening.join().unwrap();
        assert!(fixture.wire.released.load(SeqCst));
    });
}

#[test]
fn the_end_of_an_opening_is_heard_even_after_early_input() {
    model(|wake| {
        let fixture = Fixture::opening(8, wake);
        let opening = fixture.beside(|fixture| {
            fixture.wire.arrive(1);
            fixture.finish_opening();
        });
        fixture.await_event();
        while fixture.port.is_opening() {
            fixture.await_event();
        }
        opening.join().unwrap();
    });
}
