//! Serial I/O for Deno. `docs/native.md` follows a byte through these modules.

mod boundary;
mod error;
mod ffi;
mod hub;
mod inbox;
mod list;
#[cfg(test)]
mod models;
mod port;
mod registry;
mod ring;
mod settings;
mod sync;
mod sys;
mod turn;
