//! The platform interface. A back end exports these two, and tells the core what
//! happens through the port's [`Inbox`](crate::inbox::Inbox):
//!
//! ```text
//! /// May block. Input flows from here on. Also gives the baud rate as read back.
//! fn open(path: &str, &OpenOptions, Arc<Inbox>) -> Result<(Box<dyn Device>, u32)>;
//!
//! /// The far end of a new pseudo-terminal, and the path of its near end.
//! fn open_virtual(Arc<Inbox>) -> Result<(Box<dyn Device>, String)>;
//! ```
//!
//! One thread serves all devices. It starts with the first, ends with the
//! last, and wakes only when something happens. Nothing here assumes
//! readiness: a back end may as well keep one read in flight, of at most
//! `Inbox::room` bytes, and `deliver` on its completion.
//!
//! The core holds no lock of an inbox or a ready list while it calls a device, so a
//! device may call its inbox with its own lock held.

use crate::error::{Feature, Result};
use crate::settings::{InputSignals, LineErrors, OutputSignals, Settings};

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::{open, open_virtual};
#[cfg(windows)]
pub use windows::{open, open_virtual};

#[cfg(target_os = "linux")]
pub use unix::holders;

/// Who has the port at `path`. Only Linux is asked.
#[cfg(not(target_os = "linux"))]
pub fn holders(_path: &str) -> String {
    String::new()
}

#[cfg(all(target_os = "linux", not(feature = "select")))]
pub use unix::wake_pipe::WakePipe;

/// It has been tried on Linux only. Elsewhere JavaScript uses `ReadyList::wait`.
#[cfg(any(not(target_os = "linux"), feature = "select"))]
pub struct WakePipe {
    pub fd: i32,
}

#[cfg(any(not(target_os = "linux"), feature = "select"))]
impl WakePipe {
    pub fn new(_: &crate::ready_list::ReadyList) -> Result<Self> {
        Err(crate::error::Kind::Unsupported.into())
    }

    pub fn close_if_left_open(self) {}
}

/// Deno unloads a library when an isolate ends, while our threads may still
/// have to run its code. On Unix, `build.rs` prevents that.
pub fn keep_library_loaded() -> Result<()> {
    #[cfg(windows)]
    windows::pin_library()?;
    Ok(())
}

/// An open port. Any call on one that is gone gives `Kind::Disconnected`, and
/// what the driver lacks gives a `Feature` and changes nothing.
///
/// Dropping it closes it. That may block, though not for output that is stuck;
/// it never happens on a JavaScript thread or during another call, and the
/// path can be opened again as soon as it is over.
pub trait Device: Send + Sync {
    // These run on the JavaScript thread, and must not block.

    /// Takes what it can and keeps no hold on `bytes`. After taking less than
    /// all, it calls `Inbox::writable` once it can take more.
    fn write(&self, bytes: &[u8]) -> Result<usize>;
    /// Delivers what has arrived by now, as far as there is room. Also called
    /// when there is room again after `Inbox::room` gave 0, to go on receiving.
    fn receive(&self);
    /// Bytes that `write` took and the driver has not sent.
    fn unsent(&self) -> Result<usize>;
    /// Drops the driver's input, and calls `Inbox::clear` at a moment when no
    /// earlier byte can still be delivered. `receive` is called afterwards.
    fn discard_input(&self) -> Result<()>;
    fn discard_output(&self) -> Result<()>;
    fn line_errors(&self) -> Result<LineErrors>;
    /// The settings of a pseudo-terminal's near end.
    fn peer_settings(&self) -> Result<Settings> {
        Err(Feature::Settings.into())
    }
    /// Whether output takes the time that the baud rate says.
    fn has_wire(&self) -> bool {
        true
    }

    // These run on other threads, perhaps at once, and may block for a moment.

    /// Applies the settings, reads them back for `Settings::check`, and restores
    /// the old ones on failure. Gives the baud rate as read back.
    fn configure(&self, settings: &Settings) -> Result<u32>;
    fn set_signals(&self, signals: OutputSignals) -> Result<()>;
    fn signals(&self) -> Result<InputSignals>;
    /// Makes `InputSignals::changes` count from now on, where the driver can.
    fn count_signal_changes(&self) -> Result<()>;
    /// Whether the last bit has left the wire. Asked again until it has.
    fn is_drained(&self) -> Result<bool>;
}
