//! macOS and Windows: ports as the serialport crate finds them in I/O Kit and
//! SetupAPI. Neither opens a device.

use serialport::{SerialPortInfo, SerialPortType};

use super::{Bus, Port, Usb};

#[cfg(not(target_os = "linux"))]
pub(super) fn ports() -> std::io::Result<Vec<Port>> {
    Ok(convert(serialport::available_ports()?))
}

fn convert(found: Vec<SerialPortInfo>) -> Vec<Port> {
    found
        .into_iter()
        // macOS has each port twice. The other, "cu.", needs no carrier to open.
        .filter(|info| !info.port_name.starts_with("/dev/tty."))
        .map(|info| Port {
            instance: instance(&info.port_name),
            path: info.port_name,
            bus: match info.port_type {
                SerialPortType::UsbPort(usb) => Bus::Usb(Usb {
                    vendor_id: Some(usb.vid),
                    product_id: Some(usb.pid),
                    interface: usb.interface,
                    serial_number: usb.serial_number,
                    manufacturer: usb.manufacturer,
                    product: usb.product,
                }),
                SerialPortType::PciPort => Bus::Pci,
                SerialPortType::BluetoothPort => Bus::Bluetooth,
                SerialPortType::Unknown => Bus::Unknown,
            },
        })
        .collect()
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
            ("COM12", SerialPortType::PciPort),
        ]
        .map(|(name, port_type)| SerialPortInfo {
            port_name: name.to_owned(),
            port_type,
        });
        let ports = convert(found.to_vec());
        let ports: Vec<_> = ports.iter().map(|p| (p.path.as_str(), &p.bus)).collect();
        assert_eq!(
            ports,
            [
                ("/dev/cu.usbserial-A1", &Bus::Unknown),
                ("/dev/cu.headset", &Bus::Bluetooth),
                ("COM12", &Bus::Pci),
            ]
        );
    }
}
