//! The exported functions. A negative result is an `Error::code`.
//!
//! Only integers and buffers cross, so that `--allow-ffi=<dir>` is enough. No
//! `non_blocking` function takes a buffer, which a terminated Worker would
//! free under it. After a change here, run `deno task build --bindings`.

use crate::boundary::{copy_out, count, guard, null_safe_std as std};
use crate::error::{Kind, Result};
use crate::settings::{OpenOptions, OutputSignals, Rs485, Settings};
use crate::sys::Device;
use crate::{inbox, opening, registry};
use deno_bindgen::deno_bindgen;

fn with_device<T: From<i32>>(port: u32, call: impl FnOnce(&dyn Device) -> Result<T>) -> T {
    guard(|| registry::port(port)?.with_device(call))
}

fn copy_text(text: Option<&String>, out: &mut [u8]) -> Result<i32> {
    text.map_or(Ok(0), |text| copy_out(text.as_bytes(), out))
}

/// Milliseconds on the clock of arrival times.
#[deno_bindgen]
fn baudwire_clock() -> f64 {
    inbox::now()
}

/// Writes the system's message for one of its error codes, and gives their length.
#[deno_bindgen]
fn baudwire_describe_error(os_code: i32, out: &mut [u8]) -> i32 {
    guard(|| {
        let error = ::std::io::Error::from_raw_os_error(os_code);
        copy_out(error.to_string().as_bytes(), out)
    })
}

/// Gives a handle. The session ends at the latest with the calling thread, or
/// when that thread begins one for another `isolate`, which is any number.
#[deno_bindgen]
fn session_begin(isolate: f64) -> i32 {
    guard(|| Ok(registry::begin_session(isolate.to_bits())? as i32))
}

/// Sleeps until ports have events, and gives their number. Fails once the
/// session has ended.
#[deno_bindgen(non_blocking)]
fn session_wait(session: u32) -> i32 {
    guard(|| registry::ready_list(session)?.wait().map(count))
}

/// In place of `session_wait`: gives a descriptor, which the caller has to close.
/// A byte comes from it at once, and at the first event after each `session_arm`.
#[deno_bindgen]
fn session_pipe(session: u32) -> i32 {
    guard(|| registry::open_wake_pipe(session))
}

/// Gives the number of ports with events, and asks for the pipe's next byte.
#[deno_bindgen]
fn session_arm(session: u32) -> i32 {
    guard(|| Ok(count(registry::ready_list(session)?.arm())))
}

/// The handle of the next port with events, or 0.
#[deno_bindgen]
fn session_next(session: u32) -> i32 {
    guard(|| {
        let handle = registry::ready_list(session)?.next().unwrap_or(0);
        if let Ok(port) = registry::port(handle) {
            port.inbox.acknowledge();
        }
        Ok(handle as i32)
    })
}

#[deno_bindgen]
fn session_end(session: u32) -> i32 {
    guard(|| {
        registry::end_session(session);
        Ok(0)
    })
}

/// For `unload`, whose other listeners may still write.
#[deno_bindgen]
fn session_end_soon(session: u32) -> i32 {
    guard(|| registry::end_session_soon(session).map(|()| 0))
}

/// Begins to open `path`, and gives a handle, which needs closing whatever the
/// outcome. `options` is seven little-endian `u32`: the ring's capacity, baud
/// rate, format, initial signals, flags, and the two delays of RS-485.
#[deno_bindgen]
fn port_open(session: u32, path: &[u8], options: &[u8]) -> i32 {
    guard(|| {
        let path = String::from_utf8(path.to_vec()).or(Err(Kind::InvalidArgument))?;
        if options.len() != 28 || path.contains('\0') {
            return Err(Kind::InvalidArgument.into());
        }
        let word = |i: usize| u32::from_le_bytes([0, 1, 2, 3].map(|byte| options[4 * i + byte]));
        let flag = |bit: u32| word(4) >> bit & 1 != 0;
        let options = OpenOptions {
            settings: Settings::decode(word(1), word(2))?,
            initial_signals: OutputSignals::decode(word(3)),
            exclusive: flag(0),
            hang_up_on_close: flag(1),
            low_latency: flag(2),
            rs485: flag(3).then_some(Rs485 {
                rts_on_send: flag(4),
                delay_before: word(5),
                delay_after: word(6),
            }),
        };
        Ok(opening::open_port(session, word(0), path, options)? as i32)
    })
}

/// Like `port_open`, for the far end of a new pseudo-terminal.
#[deno_bindgen]
fn port_open_virtual(session: u32, capacity: u32) -> i32 {
    guard(|| Ok(opening::open_virtual_port(session, capacity)? as i32))
}

/// 0 while the port is being opened, then 1 or the failure.
#[deno_bindgen]
fn port_opened(port: u32) -> i32 {
    guard(|| match registry::port(port)? {
        port if port.is_opening() => Ok(0),
        port => port.with_opened(|_| Ok(1)),
    })
}

/// The baud rate as read back on opening.
#[deno_bindgen]
fn port_baud_rate(port: u32) -> i32 {
    guard(|| registry::port(port)?.with_opened(|opened| Ok(count(opened.baud_rate as usize))))
}

/// Writes the port's path, and gives its length.
#[deno_bindgen]
fn port_path(port: u32, out: &mut [u8]) -> i32 {
    guard(|| registry::port(port)?.with_opened(|opened| copy_out(opened.path.as_bytes(), out)))
}

/// Writes the port as `list_result` would, and gives the length: 0 if it is not
/// listed, or not known yet.
#[deno_bindgen]
fn port_info(port: u32, out: &mut [u8]) -> i32 {
    guard(|| copy_text(registry::port(port)?.info.get(), out))
}

/// After "busy", writes who has the port, and gives the length.
#[deno_bindgen]
fn port_holders(port: u32, out: &mut [u8]) -> i32 {
    guard(|| copy_text(registry::port(port)?.holders.get(), out))
}

/// Takes up to `limit` bytes that share an arrival time, and gives their number.
/// They follow a header of 16 bytes, little-endian: that time (`f64`), flags
/// (`u32`: 1 if more remain, 2 if writable again), and the failure (`i32`) or 0.
#[deno_bindgen]
fn port_take(port: u32, limit: u32, out: &mut [u8]) -> i32 {
    guard(|| {
        let (header, body) = out.split_at_mut_checked(16).ok_or(Kind::InvalidArgument)?;
        let limit = body.len().min(limit as usize);
        let taken = registry::port(port)?.take(&mut body[..limit])?;
        let flags = u32::from(taken.more) | u32::from(taken.writable) << 1;
        let failure = taken.failure.map_or(0, |error| error.code());
        header[..8].copy_from_slice(&taken.time.to_le_bytes());
        header[8..12].copy_from_slice(&flags.to_le_bytes());
        header[12..].copy_from_slice(&failure.to_le_bytes());
        Ok(count(taken.length))
    })
}

/// Makes the session's wait report the port, with or without an event.
#[deno_bindgen]
fn port_announce(port: u32) -> i32 {
    guard(|| {
        registry::port(port)?.inbox.announce();
        Ok(0)
    })
}

/// Fetches what the driver holds, without waiting for the I/O thread to.
#[deno_bindgen]
fn port_receive(port: u32) -> i32 {
    with_device(port, |device| {
        device.receive();
        Ok(0)
    })
}

/// Gives how many bytes the driver took. If not all, an event follows when it can
/// take more.
#[deno_bindgen]
fn port_write(port: u32, bytes: &[u8]) -> i32 {
    with_device(port, |device| match bytes {
        [] => Ok(0),
        _ => device.write(bytes).map(count),
    })
}

#[deno_bindgen]
fn port_unsent(port: u32) -> i32 {
    with_device(port, |device| device.unsent().map(count))
}

#[deno_bindgen]
fn port_discard_input(port: u32) -> i32 {
    with_device(port, |device| {
        device.discard_input()?;
        device.receive();
        Ok(0)
    })
}

#[deno_bindgen]
fn port_discard_output(port: u32) -> i32 {
    with_device(port, |device| device.discard_output().map(|()| 0))
}

/// Writes four little-endian `u32`: framing, parity, overrun, breaks.
#[deno_bindgen]
fn port_line_errors(port: u32, out: &mut [u8]) -> i32 {
    with_device(port, |device| {
        let errors = device.line_errors()?;
        let counts = [errors.framing, errors.parity, errors.overrun, errors.breaks];
        copy_out(counts.map(u32::to_le_bytes).as_flattened(), out)
    })
}

/// For the far end of a pseudo-terminal: the near end's baud rate times 65536,
/// plus its format.
#[deno_bindgen]
fn port_peer_settings(port: u32) -> f64 {
    with_device(port, |device| {
        let settings = device.peer_settings()?;
        Ok(f64::from(settings.baud_rate) * 65536.0 + f64::from(settings.format()))
    })
}

/// 0 for a pseudo-terminal, else 1.
#[deno_bindgen]
fn port_has_wire(port: u32) -> i32 {
    with_device(port, |device| Ok(device.has_wire().into()))
}

/// Takes what `Settings::decode` does, and gives the baud rate as read back.
#[deno_bindgen(non_blocking)]
fn port_configure(port: u32, baud_rate: u32, format: u32) -> i32 {
    with_device(port, |device| {
        let actual = device.configure(&Settings::decode(baud_rate, format)?)?;
        Ok(count(actual as usize))
    })
}

/// Takes what `OutputSignals::decode` does.
#[deno_bindgen(non_blocking)]
fn port_set_signals(port: u32, signals: u32) -> i32 {
    let signals = OutputSignals::decode(signals);
    with_device(port, |device| device.set_signals(signals).map(|()| 0))
}

/// Gives what `InputSignals::encode` does.
#[deno_bindgen(non_blocking)]
fn port_signals(port: u32) -> f64 {
    with_device(port, |device| Ok(device.signals()?.encode()))
}

#[deno_bindgen(non_blocking)]
fn port_count_signal_changes(port: u32) -> i32 {
    with_device(port, |device| device.count_signal_changes().map(|()| 0))
}

/// 1 if the last bit has left the wire, else 0.
#[deno_bindgen(non_blocking)]
fn port_is_drained(port: u32) -> i32 {
    with_device(port, |device| device.is_drained().map(i32::from))
}

/// Returns once the path can be opened again. Unsent output is dropped.
#[deno_bindgen(non_blocking)]
fn port_close(port: u32) -> i32 {
    guard(|| {
        registry::close_port(port);
        Ok(0)
    })
}
