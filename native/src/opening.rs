//! What the thread that opens a port does.

use crate::error::{Kind, Result};
use crate::path_lock::PathLock;
use crate::port::{Opened, Port};
use crate::registry::{self, add_port, spawn};
use crate::settings::OpenOptions;
use crate::{list, sys};
use std::sync::mpsc::{self, Receiver};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

/// How long an opening that has succeeded waits for the port's description.
const INFO_LIMIT: Duration = Duration::from_millis(250);

pub fn open_port(session: u32, capacity: u32, path: String, options: OpenOptions) -> Result<u32> {
    add_port(session, capacity, move |port| {
        let Some(_lock) = PathLock::acquire(&path, || port.is_opening()) else {
            return;
        };
        let described = describe_in_background(port, &path);
        let opened = open_after_orphans(port, || sys::open(&path, &options, port.inbox.clone()));
        match &opened {
            Ok(_) => drop(described.recv_timeout(INFO_LIMIT)),
            Err(error) if error.kind == Kind::Busy => drop(port.holders.set(sys::holders(&path))),
            Err(_) => {}
        }
        port.finish_opening(opened.map(|(device, baud_rate)| Opened {
            device,
            baud_rate,
            path: path.clone(),
        }));
    })
}

/// Sets `port.info`, on a thread of its own since the system may be slow to
/// tell. The channel closes when that is over, or has failed.
fn describe_in_background(port: &Arc<Port>, path: &str) -> Receiver<()> {
    let (done, described) = mpsc::channel();
    let (port, path) = (port.clone(), path.to_owned());
    let _ = spawn(move || {
        let _ = port.info.set(list::describe(&path));
        drop(done);
    });
    described
}

/// A device is not called busy while an isolate that has ended may still have it.
fn open_after_orphans<T>(port: &Port, open: impl Fn() -> Result<T>) -> Result<T> {
    loop {
        let has_orphans = registry::has_orphans();
        match open() {
            Err(error) if error.kind == Kind::Busy && has_orphans && port.is_opening() => {}
            result => return result,
        }
        thread::sleep(Duration::from_millis(10));
    }
}

pub fn open_virtual_port(session: u32, capacity: u32) -> Result<u32> {
    add_port(session, capacity, |port| {
        let opened = sys::open_virtual(port.inbox.clone());
        port.finish_opening(opened.map(|(device, path)| Opened {
            device,
            baud_rate: 0,
            path,
        }));
    })
}
