//! The I/O thread, which runs for as long as a stream is attached to it.

use super::poller::Poller;
use super::stream::Stream;
use crate::error::Result;
use crate::inbox::Inbox;
use crate::sync::Unpoisoned;
use std::os::fd::RawFd;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, JoinHandle};

struct IoThread {
    poller: Arc<Poller>,
    handle: Option<JoinHandle<()>>,
}

impl IoThread {
    fn shared() -> Result<Arc<Self>> {
        static CURRENT: Mutex<Weak<IoThread>> = Mutex::new(Weak::new());
        let mut current = CURRENT.lock().unpoisoned();
        if let Some(thread) = current.upgrade() {
            return Ok(thread);
        }
        let poller = Arc::new(Poller::new()?);
        let running = poller.clone();
        let builder = thread::Builder::new().name("baudwire-io".into());
        let handle = Some(builder.spawn(move || running.run())?);
        let thread = Arc::new(Self { poller, handle });
        *current = Arc::downgrade(&thread);
        Ok(thread)
    }
}

impl Drop for IoThread {
    fn drop(&mut self) {
        self.poller.stop();
        if let Some(handle) = self.handle.take() {
            let _ = handle.join();
        }
    }
}

/// A stream that is being served. Drop it before closing its descriptor.
pub struct Attached {
    pub stream: Arc<Stream>,
    thread: Arc<IoThread>,
}

impl Attached {
    pub fn new(fd: RawFd, inbox: Arc<Inbox>) -> Result<Self> {
        let attached = Self {
            stream: Arc::new(Stream::new(fd, inbox)),
            thread: IoThread::shared()?,
        };
        attached.thread.poller.add(&attached.stream)?;
        // So that a greeting is there for the very first read.
        attached.receive();
        Ok(attached)
    }

    pub fn receive(&self) {
        if self.stream.receive() {
            self.thread.poller.input_changed();
        }
    }

    pub fn write(&self, bytes: &[u8]) -> Result<usize> {
        let length = self.stream.write(bytes)?;
        if length < bytes.len() && !self.stream.blocked.swap(true, SeqCst) {
            self.thread.poller.output_changed(&self.stream);
        }
        Ok(length)
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        self.stream.end();
        self.thread.poller.remove(&self.stream);
    }
}
