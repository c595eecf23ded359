//! Which serial ports there are. Nothing here opens a device.

mod ffi;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;
#[cfg(target_os = "linux")]
mod sysfs;

#[cfg(not(target_os = "linux"))]
use portable as system;
#[cfg(target_os = "linux")]
use sysfs as system;

#[derive(Debug, PartialEq)]
struct Port {
    path: String,
    /// Changes when the device is plugged in again; 0 where the system does
    /// not tell.
    instance: u64,
    bus: Bus,
}

#[derive(Debug, PartialEq)]
enum Bus {
    Usb(Usb),
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    Pci,
    Bluetooth,
    Unknown,
}

#[derive(Debug, Default, PartialEq)]
struct Usb {
    vendor_id: Option<u16>,
    product_id: Option<u16>,
    interface: Option<u8>,
    serial_number: Option<String>,
    manufacturer: Option<String>,
    product: Option<String>,
}

/// The listed port that `path` opens, as `encode` writes it. Empty if none.
pub fn describe(path: &str) -> String {
    encode(system::port_at(path).into_iter().collect())
}

/// The ports in natural order, as `src/serial/list_ports.ts` reads them: nine
/// fields each, every one ended by NUL, and empty if it is not known.
fn encode(mut ports: Vec<Port>) -> String {
    fn field(value: &Option<impl ToString>) -> String {
        value.as_ref().map(ToString::to_string).unwrap_or_default()
    }
    ports.sort_by_cached_key(|port| natural_key(&port.path));
    let mut text = String::new();
    for port in ports {
        let (kind, usb) = match port.bus {
            Bus::Usb(usb) => ("usb", usb),
            Bus::Pci => ("pci", Usb::default()),
            Bus::Bluetooth => ("bluetooth", Usb::default()),
            Bus::Unknown => ("unknown", Usb::default()),
        };
        for value in [
            port.instance.to_string(),
            port.path,
            kind.to_owned(),
            field(&usb.vendor_id),
            field(&usb.product_id),
            field(&usb.interface),
            field(&usb.serial_number),
            field(&usb.manufacturer),
            field(&usb.product),
        ] {
            // The strings are whatever a device chose to send.
            text += value.replace('\0', "").trim();
            text.push('\0');
        }
    }
    text
}

/// Sorts COM2 before COM10: a number counts by its length first.
fn natural_key(path: &str) -> Vec<(usize, Vec<u8>)> {
    path.as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        .map(|run| {
            (
                run.iter().filter(|c| c.is_ascii_digit()).count(),
                run.to_vec(),
            )
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn port(path: &str, bus: Bus) -> Port {
        Port {
            path: path.to_owned(),
            instance: 7,
            bus,
        }
    }

    #[test]
    fn numbers_sort_by_value() {
        let sorted = [
            "/dev/ttyACM3",
            "/dev/ttyS2",
            "/dev/ttyS10",
            "/dev/ttyUSB0",
            "/dev/ttyUSB9",
            "/dev/ttyUSB10",
            "COM2",
            "COM10",
            "COM100",
        ];
        let text = encode(
            sorted
                .iter()
                .rev()
                .map(|path| port(path, Bus::Pci))
                .collect(),
        );
        let paths: Vec<_> = text.split('\0').skip(1).step_by(9).collect();
        assert_eq!(paths, sorted);
    }

    #[test]
    fn a_device_cannot_shift_the_fields() {
        let usb = Usb {
            vendor_id: Some(0x0403),
            interface: Some(0),
            serial_number: Some("A1\0\0".into()),
            product: Some(" two\nlines ".into()),
            ..Usb::default()
        };
        let text = encode(vec![port("COM3", Bus::Usb(usb))]);
        assert_eq!(
            text.replace('\0', "|"),
            "7|COM3|usb|1027||0|A1||two\nlines|"
        );
    }
}
