//! The far end of a pseudo-terminal.

use super::attached::Attached;
use super::{ioctl, open_terminal, os, retry, termios};
use crate::error::{Feature, Result};
use crate::inbox::Inbox;
use crate::settings::{InputSignals, LineErrors, OutputSignals, Settings};
use crate::sys::Device;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::Arc;

struct Pty {
    /// First, so that it is dropped before the descriptors.
    attached: Attached,
    master: File,
    /// Held open throughout. Otherwise the master would read a hang-up whenever
    /// no program has the path open, and macOS would forget the raw mode.
    slave: File,
}

pub fn open_virtual(inbox: Arc<Inbox>) -> Result<(Box<dyn Device>, String)> {
    // Unlike `posix_openpt`, this is sure to close on exec.
    let master = open_terminal("/dev/ptmx")?;
    let fd = master.as_raw_fd();
    // SAFETY: it takes no pointers.
    retry(|| unsafe { libc::grantpt(fd) })?;
    // SAFETY: it takes no pointers.
    retry(|| unsafe { libc::unlockpt(fd) })?;
    let path = os::slave_path(fd)?;
    let slave = open_terminal(&path)?;
    let mut mode = os::get_termios(slave.as_raw_fd())?;
    termios::make_raw(&mut mode);
    os::set_termios(slave.as_raw_fd(), &mode)?;
    let pty = Pty {
        attached: Attached::new(fd, inbox)?,
        master,
        slave,
    };
    Ok((Box::new(pty), path))
}

fn flush(terminal: &File, queue: libc::c_int) -> Result<()> {
    // SAFETY: it takes no pointers.
    retry(|| unsafe { libc::tcflush(terminal.as_raw_fd(), queue) })?;
    Ok(())
}

impl Device for Pty {
    fn write(&self, bytes: &[u8]) -> Result<usize> {
        self.attached.write(bytes)
    }

    fn receive(&self) {
        self.attached.receive();
    }

    /// What the near end has not read. Linux shows at most 4 KiB of it.
    fn unsent(&self) -> Result<usize> {
        let fd = self.slave.as_raw_fd();
        let mut wanted = libc::pollfd {
            fd,
            events: libc::POLLIN,
            revents: 0,
        };
        // Linux moves written bytes to the reader's buffer in the background,
        // and a poll waits for that.
        // SAFETY: `wanted` is one entry, and outlives the call.
        unsafe { libc::poll(&mut wanted, 1, 0) };
        // SAFETY: FIONREAD writes an int.
        Ok(unsafe { ioctl::<libc::c_int>(fd, libc::FIONREAD, 0) }? as usize)
    }

    fn discard_input(&self) -> Result<()> {
        let stream = &self.attached.stream;
        stream.discard_input(|| flush(&self.master, os::MASTER_INPUT))
    }

    fn discard_output(&self) -> Result<()> {
        flush(&self.slave, libc::TCIFLUSH)
    }

    fn line_errors(&self) -> Result<LineErrors> {
        Err(Feature::LineErrors.into())
    }

    fn peer_settings(&self) -> Result<Settings> {
        Ok(termios::decode(&os::get_termios(self.slave.as_raw_fd())?))
    }

    fn configure(&self, _settings: &Settings) -> Result<u32> {
        Err(Feature::Settings.into())
    }

    fn set_signals(&self, _signals: OutputSignals) -> Result<()> {
        Err(Feature::OutputSignals.into())
    }

    fn signals(&self) -> Result<InputSignals> {
        Err(Feature::InputSignals.into())
    }

    fn count_signal_changes(&self) -> Result<()> {
        Err(Feature::InputSignals.into())
    }

    /// Asks twice, since a reader can empty its buffer just before it is refilled.
    fn is_drained(&self) -> Result<bool> {
        Ok(self.unsent()? == 0 && self.unsent()? == 0)
    }
}
