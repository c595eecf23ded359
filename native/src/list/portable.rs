//! macOS and Windows: ports as the serialport crate finds them in I/O Kit and
//! SetupAPI. Neither opens a device.

use serialport::{SerialPortInfo, SerialPortType};

use super::{Bus, Port, Usb};

#[cfg(not(target_os = "linux"))]
pub(super) fn ports() -> std::io::Result<Vec<Port>> {
    Ok(convert(serialport::available_ports()?, cfg!(windows)))
}

/// The listed port that `path` opens.
#[cfg(not(target_os = "linux"))]
pub(super) fn port_at(path: &str) -> Option<Port> {
    // On Windows, resolving a path would open it.
    #[cfg(unix)]
    let path = &std::fs::canonicalize(path)
        .ok()?
        .into_os_string()
        .into_string()
        .ok()?;
    ports()
        .ok()?
        .into_iter()
        .find(|port| is_name_of(path, &port.path))
}

fn is_name_of(path: &str, listed: &str) -> bool {
    let name = path
        .trim_start_matches(['\\', '.', '?'])
        .trim_end_matches(':');
    name.replace("/dev/tty.", "/dev/cu.")
        .eq_ignore_ascii_case(listed)
}

fn convert(found: Vec<SerialPortInfo>, is_windows: bool) -> Vec<Port> {
    found
        .into_iter()
        // macOS has each port twice. The other, "cu.", needs no carrier to open.
        .filter(|info| !info.port_name.starts_with("/dev/tty."))
        .map(|info| Port {
            instance: instance(&info.port_name),
            path: info.port_name,
            bus: match info.port_type {
                SerialPortType::UsbPort(usb) => {
                    let usb = Usb {
                        vendor_id: Some(usb.vid),
                        product_id: Some(usb.pid),
                        interface: usb.interface,
                        serial_number: usb.serial_number,
                        manufacturer: usb.manufacturer,
                        product: usb.product,
                    };
                    Bus::Usb(if is_windows {
                        without_windows_additions(usb)
                    } else {
                        usb
                    })
                }
                SerialPortType::BluetoothPort => Bus::Bluetooth,
                // On macOS the crate says PCI for whatever it does not know.
                SerialPortType::PciPort | SerialPortType::Unknown => Bus::Unknown,
            },
        })
        .collect()
}

/// On Windows the crate cuts the serial number out of the instance id.
fn without_windows_additions(mut usb: Usb) -> Usb {
    // A device without one has an id such as "6&2B8E1F&0&2", cut at the "&".
    let is_made_up =
        |serial: &mut String| serial.len() == 1 && u8::from_str_radix(serial, 16).is_ok();
    usb.serial_number.take_if(is_made_up);
    // FTDI's own driver names no interface, and appends the channel's letter.
    let is_ftdi_driver = usb.interface.is_none() && usb.manufacturer.as_deref() == Some("FTDI");
    if let Some(serial) = usb.serial_number.as_mut().filter(|_| is_ftdi_driver) {
        if let Some(&letter @ b'A'..=b'D') = serial.as_bytes().last() {
            serial.pop();
            usb.interface = Some(letter - b'A');
        }
    }
    usb
}

/// devfs gives each node that it makes a new inode number.
#[cfg(unix)]
fn instance(path: &str) -> u64 {
    use std::os::unix::fs::MetadataExt;
    std::fs::metadata(path).map_or(0, |node| node.ino())
}

#[cfg(not(unix))]
fn instance(_path: &str) -> u64 {
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_call_out_devices_and_com_ports() {
        let found = [
            ("/dev/tty.usbserial-A1", SerialPortType::Unknown),
            ("/dev/cu.usbserial-A1", SerialPortType::Unknown),
            ("/dev/cu.headset", SerialPortType::BluetoothPort),
            ("/dev/cu.debug-console", SerialPortType::PciPort),
            ("COM12", SerialPortType::Unknown),
        ]
        .map(|(name, port_type)| SerialPortInfo {
            port_name: name.to_owned(),
            port_type,
        });
        let ports = convert(found.to_vec(), false);
        let ports: Vec<_> = ports.iter().map(|p| (p.path.as_str(), &p.bus)).collect();
        assert_eq!(
            ports,
            [
                ("/dev/cu.usbserial-A1", &Bus::Unknown),
                ("/dev/cu.headset", &Bus::Bluetooth),
                ("/dev/cu.debug-console", &Bus::Unknown),
                ("COM12", &Bus::Unknown),
            ]
        );
    }

    #[test]
    fn windows_gives_the_fields_of_linux_or_none() {
        for (maker, interface, serial, wanted) in [
            ("wch.cn", None, "6", (None, None)),
            ("FTDI", None, "5", (None, None)),
            ("FTDI", None, "A702TB52A", (Some("A702TB52"), Some(0))),
            ("FTDI", None, "FT4ZQ1DAB", (Some("FT4ZQ1DA"), Some(1))),
            ("Silicon Labs", None, "0001", (Some("0001"), None)),
            ("Microsoft", None, "85739313A", (Some("85739313A"), None)),
            ("Microsoft", Some(2), "E661A", (Some("E661A"), Some(2))),
        ] {
            let usb = without_windows_additions(Usb {
                interface,
                serial_number: Some(serial.into()),
                manufacturer: Some(maker.into()),
                ..Usb::default()
            });
            assert_eq!((usb.serial_number.as_deref(), usb.interface), wanted);
        }
    }

    #[test]
    fn a_port_is_found_by_any_of_its_names() {
        for name in ["COM3", "com3", "COM3:", r"\\.\COM3", r"\\?\COM3"] {
            assert!(is_name_of(name, "COM3"), "{name}");
        }
        assert!(!is_name_of("COM30", "COM3"));
        assert!(is_name_of("/dev/tty.usbmodem1", "/dev/cu.usbmodem1"));
    }
}
