//! Listing takes two calls, because a scan may block (sysfs does while a USB
//! device is being set up) and no `non_blocking` function may take a buffer.
//! All callers share the latest result: it is never older than their own scan,
//! and a terminated Worker leaves nothing behind.

use crate::boundary::{copy_out, count, guard, null_safe_std as std};
use ::std::sync::{Mutex, PoisonError};
use deno_bindgen::deno_bindgen;

/// Held throughout a scan, so that a slow one cannot overwrite a later one.
static SCANNING: Mutex<()> = Mutex::new(());
/// Held only to copy, so that JavaScript never waits for a scan.
static LATEST: Mutex<String> = Mutex::new(String::new());

/// Looks for ports, and gives 0.
#[deno_bindgen(non_blocking)]
fn list_scan() -> i32 {
    guard(|| {
        let _lock = SCANNING.lock().unwrap_or_else(PoisonError::into_inner);
        let text = super::encode(super::system::ports()?);
        *LATEST.lock().unwrap_or_else(PoisonError::into_inner) = text;
        Ok(0)
    })
}

/// Gives the length of the latest scan's result, and writes it if it fits.
#[deno_bindgen]
fn list_result(out: &mut [u8]) -> i32 {
    guard(|| {
        let text = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        copy_out(text.as_bytes(), out).or(Ok(count(text.len())))
    })
}
