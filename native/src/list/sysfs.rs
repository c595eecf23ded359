//! Linux: ports as sysfs describes them. It needs no udev and opens no device.

use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::{Bus, Port, Usb};

/// Serial ports that belong to no device: Bluetooth before it connects, the
/// USB gadget's own end, and the tty0tty null-modem driver.
const WITHOUT_DEVICE: [&str; 3] = ["rfcomm", "ttyGS", "tnt"];

pub(super) fn ports() -> io::Result<Vec<Port>> {
    ports_under(Path::new("/"))
}

/// The listed port that `path` opens, through any links.
pub(super) fn port_at(path: &str) -> Option<Port> {
    let device = fs::metadata(path).ok()?.rdev();
    let (major, minor) = (libc::major(device), libc::minor(device));
    let folder = fs::read_link(format!("/sys/dev/char/{major}:{minor}")).ok()?;
    port(
        Path::new("/"),
        &Path::new("/sys/class/tty").join(folder.file_name()?),
    )
}

/// The ports of the system whose `sys` and `dev` folders lie in `root`.
fn ports_under(root: &Path) -> io::Result<Vec<Port>> {
    let entries = match fs::read_dir(root.join("sys/class/tty")) {
        // Sandboxes and chroots often have no sysfs, and then no ports either.
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?.collect::<io::Result<Vec<_>>>()?,
    };
    Ok(entries
        .iter()
        .filter_map(|entry| port(root, &entry.path()))
        .collect())
}

/// The port behind an entry of `/sys/class/tty`, if it is one and stays there
/// while it is read.
fn port(root: &Path, entry: &Path) -> Option<Port> {
    let name = entry.file_name()?.to_str()?;
    if !entry.join("device").exists() && !WITHOUT_DEVICE.iter().any(|p| name.starts_with(p)) {
        return None;
    }
    // sysfs gives each folder that it makes a new inode number.
    let instance = fs::metadata(entry).ok()?.ino();
    let folder = fs::canonicalize(entry).ok()?;
    // sysfs writes the "/" of a device's name as "!".
    let node = format!("dev/{}", name.replace('!', "/"));
    // A container sees all the host's ports in sysfs, but only its own in /dev.
    if is_placeholder(&folder) || !root.join(&node).exists() {
        return None;
    }
    let bus = if name.starts_with("rfcomm") {
        Bus::Bluetooth
    } else {
        bus_above(&folder)
    };
    // The kernel removes a tty before the devices above it. So if this one is
    // still there, an unplug has cut nothing out of what was just read.
    (fs::metadata(entry).ok()?.ino() == instance).then(|| Port {
        path: format!("/{node}"),
        instance,
        bus,
    })
}

/// The 8250 driver makes `ttyS` entries in advance. Those without a UART have
/// the type `PORT_UNKNOWN`, and fail every read and write.
fn is_placeholder(tty: &Path) -> bool {
    match attribute(tty, "type") {
        Some(kind) => kind == "0",
        // Older kernels show `type` to root alone. A UART that was found has
        // moved from the driver's placeholder device to a real one.
        None => tty.ancestors().any(|folder| folder.ends_with("serial8250")),
    }
}

/// The nearest bus decides: USB controllers themselves sit on PCI.
fn bus_above(tty: &Path) -> Bus {
    let mut interface = None;
    for folder in tty.ancestors().take_while(|f| !f.ends_with("devices")) {
        if let Some(number) = hex_attribute(folder, "bInterfaceNumber") {
            interface = u8::try_from(number).ok();
            continue;
        }
        let subsystem = fs::read_link(folder.join("subsystem")).unwrap_or_default();
        // A USB interface is named like "1-2:1.0", its device like "1-2". The
        // walk must stop at that device, or it would describe the hub.
        let is_interface = folder
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().contains(&b':'));
        if folder.join("idVendor").exists() || subsystem.ends_with("usb") && !is_interface {
            return Bus::Usb(Usb {
                vendor_id: hex_attribute(folder, "idVendor"),
                product_id: hex_attribute(folder, "idProduct"),
                interface,
                serial_number: attribute(folder, "serial"),
                manufacturer: attribute(folder, "manufacturer"),
                product: attribute(folder, "product"),
            });
        }
        if subsystem.ends_with("pci") {
            return Bus::Pci;
        }
    }
    Bus::Unknown
}

fn attribute(folder: &Path, name: &str) -> Option<String> {
    let bytes = fs::read(folder.join(name)).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

fn hex_attribute(folder: &Path, name: &str) -> Option<u16> {
    u16::from_str_radix(&attribute(folder, name)?, 16).ok()
}

#[cfg(test)]
#[path = "sysfs_test.rs"]
mod tests;
