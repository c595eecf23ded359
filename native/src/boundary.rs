//! What makes an exported function safe to call with anything.

use crate::error::{Kind, Result};
use std::panic::{catch_unwind, AssertUnwindSafe};

/// Runs the body of an exported function. A failure, or a panic, becomes its
/// negative code.
pub fn guard<T: From<i32>>(body: impl FnOnce() -> Result<T>) -> T {
    catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|_| Err(Kind::Panic.into()))
        .unwrap_or_else(|error| error.code().into())
}

/// A count as a result, where negative numbers are failures.
pub fn count(value: usize) -> i32 {
    value.try_into().unwrap_or(i32::MAX)
}

/// Copies `bytes` to the start of `out`, and gives their number.
pub fn copy_out(bytes: &[u8], out: &mut [u8]) -> Result<i32> {
    let start = out.get_mut(..bytes.len()).ok_or(Kind::InvalidArgument)?;
    start.copy_from_slice(bytes);
    Ok(count(bytes.len()))
}

/// Import this as `std` wherever an exported function takes a buffer.
/// `#[deno_bindgen]` passes the pointer straight to
/// `std::slice::from_raw_parts_mut`, and that of an empty `Uint8Array` is null.
pub mod null_safe_std {
    pub mod slice {
        /// # Safety
        ///
        /// `data` is null, or valid for `length` bytes throughout `'a`.
        pub unsafe fn from_raw_parts_mut<'a>(data: *mut u8, length: usize) -> &'a mut [u8] {
            if data.is_null() {
                return &mut [];
            }
            // SAFETY: not null, and the caller guarantees the rest.
            unsafe { std::slice::from_raw_parts_mut(data, length) }
        }
    }
}
