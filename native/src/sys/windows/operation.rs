//! One overlapped call, and the memory that the system borrows for it.

use super::succeeded;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use windows_sys::Win32::Devices::Communication::WaitCommEvent;
use windows_sys::Win32::Foundation::{ERROR_IO_PENDING, HANDLE, STATUS_PENDING};
use windows_sys::Win32::Storage::FileSystem::{ReadFile, WriteFile};
use windows_sys::Win32::System::IO::{CancelIoEx, GetOverlappedResult, OVERLAPPED};

#[repr(C)]
struct Lent<const SIZE: usize> {
    overlapped: OVERLAPPED,
    /// Aligned like `overlapped`, so that it can hold an event mask.
    buffer: [u8; SIZE],
}

/// It is idle, in flight, or complete and waiting for `finish`. Its own status
/// tells which: the packet on the completion port only wakes the I/O thread.
pub struct Operation<const SIZE: usize> {
    /// Owned. No reference to it is made while the call is in flight.
    lent: *mut Lent<SIZE>,
    started: bool,
}

// SAFETY: the memory is owned, and a call may be ended by any thread.
unsafe impl<const SIZE: usize> Send for Operation<SIZE> {}

impl<const SIZE: usize> Default for Operation<SIZE> {
    fn default() -> Self {
        Self {
            // SAFETY: all zeros is a valid OVERLAPPED, and valid bytes.
            lent: Box::into_raw(Box::new(unsafe { std::mem::zeroed() })),
            started: false,
        }
    }
}

impl<const SIZE: usize> Operation<SIZE> {
    /// `finish` has yet to give a result.
    pub fn is_started(&self) -> bool {
        self.started
    }

    /// The opposite of `HasOverlappedIoCompleted`, which is a C macro.
    pub fn is_in_flight(&self) -> bool {
        // SAFETY: the field is aligned and alive, and the system sets it last,
        // in one store.
        let status = unsafe { AtomicUsize::from_ptr(&raw mut (*self.lent).overlapped.Internal) };
        self.started && status.load(Ordering::Acquire) == STATUS_PENDING as usize
    }

    /// Reads `length` bytes, or `SIZE` if that is less.
    pub fn start_read(&mut self, handle: HANDLE, length: usize) -> io::Result<()> {
        let length = length.min(SIZE) as u32;
        // SAFETY: `start` lends `SIZE` bytes and an OVERLAPPED until completion.
        self.start(|buffer, overlapped| unsafe {
            ReadFile(handle, buffer, length, std::ptr::null_mut(), overlapped)
        })
    }

    /// Writes a copy of `bytes`, which must fit.
    pub fn start_write(&mut self, handle: HANDLE, bytes: &[u8]) -> io::Result<()> {
        assert!(bytes.len() <= SIZE);
        let length = bytes.len() as u32;
        // SAFETY: `start` lends `SIZE` bytes and an OVERLAPPED until completion.
        self.start(|buffer, overlapped| unsafe {
            buffer.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            WriteFile(handle, buffer, length, std::ptr::null_mut(), overlapped)
        })
    }

    /// Waits for a line event, whose mask becomes the buffer's first four bytes.
    pub fn start_wait(&mut self, handle: HANDLE) -> io::Result<()> {
        const { assert!(SIZE >= size_of::<u32>()) };
        // SAFETY: `start` lends an aligned mask and an OVERLAPPED until completion.
        self.start(|buffer, overlapped| unsafe {
            buffer.cast::<u32>().write(0);
            WaitCommEvent(handle, buffer.cast(), overlapped)
        })
    }

    /// After `Ok`, a packet reaches the completion port, even if the call
    /// completed at once. After `Err`, the operation is idle.
    fn start(&mut self, call: impl FnOnce(*mut u8, *mut OVERLAPPED) -> i32) -> io::Result<()> {
        assert!(!self.started);
        // SAFETY: nothing is in flight, so the memory is ours alone.
        let (buffer, overlapped) = unsafe {
            (*self.lent).overlapped = std::mem::zeroed();
            (&raw mut (*self.lent).buffer, self.overlapped())
        };
        match succeeded(call(buffer.cast(), overlapped)) {
            Err(error) if error.raw_os_error() != Some(ERROR_IO_PENDING as i32) => Err(error),
            _ => {
                self.started = true;
                Ok(())
            }
        }
    }

    /// If the call has completed: how many bytes it moved, or its failure.
    pub fn finish(&mut self, handle: HANDLE) -> Option<io::Result<usize>> {
        if !self.started || self.is_in_flight() {
            return None;
        }
        self.started = false;
        let mut count = 0;
        // SAFETY: the OVERLAPPED is that of a completed call on `handle`.
        let result = unsafe { GetOverlappedResult(handle, self.overlapped(), &mut count, 0) };
        Some(succeeded(result).map(|()| (count as usize).min(SIZE)))
    }

    pub fn buffer(&self) -> &[u8; SIZE] {
        assert!(!self.started);
        // SAFETY: nothing is in flight, and nothing can start during the borrow.
        unsafe { &(*self.lent).buffer }
    }

    /// Asks the driver to complete the call now.
    pub fn cancel(&self, handle: HANDLE) {
        if self.is_in_flight() {
            // SAFETY: the pointer only names the call. Failure means that it
            // has just completed.
            unsafe { CancelIoEx(handle, self.overlapped()) };
        }
    }

    fn overlapped(&self) -> *mut OVERLAPPED {
        self.lent.cast()
    }
}

impl<const SIZE: usize> Drop for Operation<SIZE> {
    fn drop(&mut self) {
        // A driver that ignored `cancel` may write there at any time: leak it.
        if !self.is_in_flight() {
            // SAFETY: it came from `Box::into_raw`, and the system is done with it.
            drop(unsafe { Box::from_raw(self.lent) });
        }
    }
}
