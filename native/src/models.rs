//! The wake-up and close protocol, under every schedule that loom finds with
//! three pre-emptions. A lost wake-up shows as a deadlock.

use crate::error::{Kind, Result};
use crate::hub::Hub;
use crate::inbox::Inbox;
use crate::port::{Opened, Port};
use crate::settings::{InputSignals, LineErrors, OutputSignals, Settings};
use crate::sys::{parker::Parker, Device, Sleep};
use loom::sync::atomic::{AtomicBool, Ordering::SeqCst};
use loom::sync::Mutex;
use loom::thread;
use std::collections::VecDeque;
use std::sync::Arc;

const HANDLE: u32 = 7;

fn model(scenario: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(scenario);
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
struct Rig {
    hub: Arc<Hub>,
    port: Arc<Port>,
    wire: Arc<Wire>,
}

impl Rig {
    fn opening(capacity: usize, sleeper: Arc<dyn Sleep>) -> Self {
        let hub = Arc::new(Hub::new(sleeper));
        let port = Arc::new(Port::new(Inbox::new(hub.clone(), HANDLE, capacity)));
        let wire = Arc::new(Wire {
            inbox: port.inbox.clone(),
            pending: Mutex::default(),
            released: AtomicBool::new(false),
        });
        Self { hub, port, wire }
    }

    fn open(capacity: usize, sleeper: Arc<dyn Sleep>) -> Self {
        let rig = Self::opening(capacity, sleeper);
        rig.finish_opening();
        rig.await_news();
        rig
    }

    fn finish_opening(&self) {
        self.port.finish_opening(Ok(Opened {
            device: Box::new(WireDevice(self.wire.clone())),
            baud_rate: 0,
            path: String::new(),
        }));
    }

    fn beside(&self, job: fn(&Self)) -> thread::JoinHandle<()> {
        let rig = self.clone();
        thread::spawn(move || job(&rig))
    }

    /// What `_session.ts` does. A port is never listed twice.
    fn await_news(&self) {
        assert_eq!(self.hub.wait(), Ok(1));
        assert_eq!(self.hub.next(), Some(HANDLE));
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
            self.await_news();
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

fn parker() -> Arc<Parker> {
    Arc::new(Parker::new().unwrap())
}

#[test]
fn every_byte_wakes_the_wait_and_comes_before_the_failure() {
    model(|| {
        let rig = Rig::open(8, parker());
        let io = rig.beside(|rig| {
            rig.wire.arrive(1);
            rig.wire.arrive(2);
            rig.port.inbox.fail(Kind::Disconnected.into());
        });
        assert_eq!(rig.collect(0, true), [1, 2]);
        io.join().unwrap();
    });
}

#[test]
fn a_full_ring_goes_on_once_it_is_taken() {
    model(|| {
        let rig = Rig::open(1, parker());
        let io = rig.beside(|rig| (1..=3).for_each(|byte| rig.wire.arrive(byte)));
        assert_eq!(rig.collect(3, false), [1, 2, 3]);
        io.join().unwrap();
    });
}

/// As on Linux, where the wait reads as well as the I/O thread.
struct ServingSleeper {
    parker: Parker,
    wire: Mutex<Option<Arc<Wire>>>,
}

impl Sleep for ServingSleeper {
    fn sleep(&self, awake: &dyn Fn()) {
        self.parker.sleep(&|| {});
        awake();
        let wire = self.wire.lock().unwrap().take();
        wire.inspect(|wire| wire.receive());
    }
    fn wake(&self) {
        self.parker.wake();
    }
}

#[test]
fn a_wait_that_reads_by_itself_still_hears_the_thread() {
    model(|| {
        let sleeper = Arc::new(ServingSleeper {
            parker: Parker::new().unwrap(),
            wire: Mutex::new(None),
        });
        let rig = Rig::open(8, sleeper.clone());
        rig.wire.pending.lock().unwrap().push_back(1);
        *sleeper.wire.lock().unwrap() = Some(rig.wire.clone());
        sleeper.wake();
        let io = rig.beside(|rig| rig.wire.arrive(2));
        assert_eq!(rig.collect(2, false), [1, 2]);
        io.join().unwrap();
        sleeper.wire.lock().unwrap().take();
    });
}

#[test]
fn room_for_output_wakes_the_wait() {
    model(|| {
        let rig = Rig::open(8, parker());
        let input = rig.beside(|rig| rig.wire.arrive(1));
        let output = rig.beside(|rig| rig.port.inbox.writable());
        rig.await_news();
        while !rig.port.take(&mut [0]).unwrap().writable {
            rig.await_news();
        }
        input.join().unwrap();
        output.join().unwrap();
    });
}

#[test]
fn closing_ends_the_wait_and_releases_the_device_after_its_last_call() {
    model(|| {
        let rig = Rig::open(8, parker());
        let wait = rig.beside(|rig| assert_eq!(rig.hub.wait(), Err(Kind::Closed.into())));
        let call = rig.beside(|rig| {
            let result = rig.port.with_device(|device| device.write(b"x"));
            assert!(result == Ok(1) || result == Err(Kind::Closed.into()));
        });
        rig.port.close();
        assert!(rig.wire.released.load(SeqCst));
        rig.hub.close();
        wait.join().unwrap();
        call.join().unwrap();
    });
}

#[test]
fn an_opening_that_was_given_up_is_closed_whenever_it_ends() {
    model(|| {
        let rig = Rig::opening(8, parker());
        let opening = rig.beside(Rig::finish_opening);
        rig.port.close();
        opening.join().unwrap();
        assert!(rig.wire.released.load(SeqCst));
    });
}

#[test]
fn the_end_of_an_opening_is_heard_even_after_early_input() {
    model(|| {
        let rig = Rig::opening(8, parker());
        let opening = rig.beside(|rig| {
            rig.wire.arrive(1);
            rig.finish_opening();
        });
        rig.await_news();
        while rig.port.is_opening() {
            rig.await_news();
        }
        opening.join().unwrap();
    });
}
