//! A COM port's handle: the calls on it that return at once, and what their
//! failures mean.

use super::{disconnected, succeeded};
use crate::error::{Error, Feature, Kind, Result};
use crate::settings::LineErrors;
use crate::sync::Unpoisoned;
use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::sync::Mutex;
use std::{io, mem};
use windows_sys::Win32::Devices::Communication::*;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_OVERLAPPED;

const DEVICE_NAMESPACE: &str = r"\\.\";

/// What the driver is asked to buffer: a fifth of a second at 3 Mbaud.
const DRIVER_INPUT_SIZE: u32 = 65536;
const DRIVER_OUTPUT_SIZE: u32 = 4096;

pub struct Comm {
    file: File,
    errors: Mutex<LineErrors>,
}

impl Comm {
    pub fn open(path: &str) -> Result<Self> {
        let path = device_path(path);
        let file = File::options()
            .read(true)
            .write(true)
            .share_mode(0)
            .custom_flags(FILE_FLAG_OVERLAPPED)
            .open(&path)
            .map_err(|cause| Error::os(open_failure(&path, &cause), &cause))?;
        let comm = Self {
            file,
            errors: Mutex::default(),
        };
        // SAFETY: the handle is open. The sizes are advice, so failure is fine.
        unsafe { SetupComm(comm.raw(), DRIVER_INPUT_SIZE, DRIVER_OUTPUT_SIZE) };
        comm.state().map_err(|cause| match is_removal(&cause) {
            true => disconnected(&cause),
            false => Error::os(Kind::NotSerial, &cause),
        })?;
        // Drivers keep the timeouts of the last program. All zeros means none.
        // SAFETY: the handle is open, and all zeros is a valid COMMTIMEOUTS.
        succeeded(unsafe { SetCommTimeouts(comm.raw(), &mem::zeroed()) })
            .map_err(|cause| comm.failure(cause))?;
        // Errors from before the opening do not count.
        comm.status()?;
        *comm.errors.lock().unpoisoned() = LineErrors::default();
        Ok(comm)
    }

    pub fn raw(&self) -> HANDLE {
        self.file.as_raw_handle() as HANDLE
    }

    /// The lengths of the driver's queues. Every driver answers this while its
    /// device is there. Asking clears the error flags, so they are counted here.
    pub fn status(&self) -> Result<COMSTAT> {
        let mut flags = 0;
        // SAFETY: all zeros is a valid COMSTAT.
        let mut status = unsafe { mem::zeroed() };
        // SAFETY: the handle is open, and the rest are places for results.
        succeeded(unsafe { ClearCommError(self.raw(), &mut flags, &mut status) })
            .map_err(|cause| disconnected(&cause))?;
        count_errors(&mut self.errors.lock().unpoisoned(), flags);
        Ok(status)
    }

    pub fn line_errors(&self) -> Result<LineErrors> {
        self.status()?;
        Ok(*self.errors.lock().unpoisoned())
    }

    pub fn state(&self) -> io::Result<DCB> {
        // SAFETY: all zeros is a valid DCB.
        let mut dcb: DCB = unsafe { mem::zeroed() };
        dcb.DCBlength = size_of::<DCB>() as u32;
        // SAFETY: the handle is open, and the DCB states its size.
        succeeded(unsafe { GetCommState(self.raw(), &mut dcb) })?;
        Ok(dcb)
    }

    pub fn set_state(&self, dcb: &DCB) -> io::Result<()> {
        // SAFETY: the handle is open, and the DCB is only read.
        succeeded(unsafe { SetCommState(self.raw(), dcb) })
    }

    pub fn escape(&self, function: ESCAPE_COMM_FUNCTION) -> io::Result<()> {
        // SAFETY: the handle is open.
        succeeded(unsafe { EscapeCommFunction(self.raw(), function) })
    }

    pub fn purge(&self, flags: PURGE_COMM_FLAGS) -> Result<()> {
        // SAFETY: the handle is open.
        succeeded(unsafe { PurgeComm(self.raw(), flags) }).map_err(|cause| self.failure(cause))
    }

    /// Also completes a wait for events that is in flight.
    pub fn set_event_mask(&self, mask: COMM_EVENT_MASK) -> io::Result<()> {
        // SAFETY: the handle is open.
        succeeded(unsafe { SetCommMask(self.raw(), mask) })
    }

    /// CTS, DSR, DCD and RI.
    pub fn input_levels(&self) -> Result<[bool; 4]> {
        let mut levels = 0;
        // SAFETY: the handle is open, and `levels` is a place for the result.
        succeeded(unsafe { GetCommModemStatus(self.raw(), &mut levels) })
            .map_err(|cause| self.lacking(Feature::InputSignals, &cause))?;
        Ok([MS_CTS_ON, MS_DSR_ON, MS_RLSD_ON, MS_RING_ON].map(|line| levels & line != 0))
    }

    /// Fails if the device is gone. Drivers agree on no code for that, so
    /// unless `cause` is a clear one, the device is asked.
    pub fn check_present(&self, cause: &io::Error) -> Result<()> {
        if is_removal(cause) {
            return Err(disconnected(cause));
        }
        self.status().map(drop)
    }

    /// The failure of a call that a driver need not support.
    pub fn lacking(&self, feature: Feature, cause: &io::Error) -> Error {
        self.check_present(cause).err().unwrap_or(feature.into())
    }

    fn failure(&self, cause: io::Error) -> Error {
        self.check_present(&cause).err().unwrap_or(cause.into())
    }
}

/// Only COM1 to COM9 can be opened without the prefix.
fn device_path(path: &str) -> String {
    let name = path.strip_suffix(':').filter(|name| name.len() > 1);
    match name.unwrap_or(path) {
        name if name.is_empty() || name.contains(['\\', '/', ':']) => path.to_owned(),
        name => format!("{DEVICE_NAMESPACE}{name}"),
    }
}

fn code(error: &io::Error) -> WIN32_ERROR {
    error.raw_os_error().unwrap_or(0) as WIN32_ERROR
}

fn open_failure(path: &str, cause: &io::Error) -> Kind {
    match code(cause) {
        ERROR_FILE_NOT_FOUND
        | ERROR_PATH_NOT_FOUND
        | ERROR_INVALID_NAME
        | ERROR_BAD_PATHNAME
        | ERROR_NO_SUCH_DEVICE
        | ERROR_DEVICE_NOT_CONNECTED => Kind::NotFound,
        ERROR_SHARING_VIOLATION | ERROR_BUSY => Kind::Busy,
        // This is how a serial driver refuses a second handle.
        ERROR_ACCESS_DENIED if path.starts_with(DEVICE_NAMESPACE) => Kind::Busy,
        ERROR_ACCESS_DENIED if Path::new(path).is_dir() => Kind::Directory,
        ERROR_ACCESS_DENIED => Kind::PermissionDenied,
        _ => Kind::Io,
    }
}

/// Whether a call on an open handle failed because the device was removed.
fn is_removal(cause: &io::Error) -> bool {
    matches!(
        code(cause),
        ERROR_ACCESS_DENIED
            | ERROR_BAD_COMMAND
            | ERROR_FILE_NOT_FOUND
            | ERROR_NO_SUCH_DEVICE
            | ERROR_DEVICE_NOT_CONNECTED
            | ERROR_DEVICE_REMOVED
    )
}

/// Windows has a flag for each kind, so errors in quick succession count once.
fn count_errors(errors: &mut LineErrors, flags: CLEAR_COMM_ERROR_FLAGS) {
    for (count, mask) in [
        (&mut errors.framing, CE_FRAME),
        (&mut errors.parity, CE_RXPARITY),
        (&mut errors.overrun, CE_OVERRUN | CE_RXOVER),
        (&mut errors.breaks, CE_BREAK),
    ] {
        *count = count.saturating_add((flags & mask).count_ones());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bare_names_go_to_the_device_namespace() {
        for name in ["COM12", "COM12:", r"\\.\COM12"] {
            assert_eq!(device_path(name), r"\\.\COM12");
        }
        for path in ["", "C:", r"C:\log.txt", "/dev/ttyUSB0", r"\\?\COM3"] {
            assert_eq!(device_path(path), path);
        }
    }

    #[test]
    fn a_denied_device_is_busy() {
        let denied = io::Error::from_raw_os_error(ERROR_ACCESS_DENIED as i32);
        assert_eq!(open_failure(r"\\.\COM3", &denied), Kind::Busy);
        assert_eq!(open_failure("./none", &denied), Kind::PermissionDenied);
        assert_eq!(open_failure("./", &denied), Kind::Directory);
    }

    #[test]
    fn each_error_flag_has_its_count() {
        let mut e = LineErrors::default();
        count_errors(&mut e, CE_FRAME | CE_BREAK | CE_OVERRUN | CE_RXOVER);
        count_errors(&mut e, CE_FRAME | CE_RXOVER);
        assert_eq!([e.framing, e.parity, e.overrun, e.breaks], [2, 0, 3, 1]);
    }
}
