//! Serial I/O for Deno. `docs/native.md` follows a byte through these modules.

mod boundary;
mod error;
mod ffi;
mod inbox;
mod list;
#[cfg(test)]
mod models;
mod opening;
mod path_lock;
mod port;
mod ready_list;
mod registry;
mod ring;
mod settings;
mod sync;
mod sys;
