//! Made-up sysfs trees, shaped like those of real machines.

use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::Command;
use std::{env, process, thread};

use super::*;

const CONTROLLER: &str = "pci0000:00/0000:00:14.0";
const HUB: &str = "pci0000:00/0000:00:14.0/usb1";

struct Tree(PathBuf);

impl Tree {
    /// A machine with a USB controller, its root hub and a few consoles.
    fn new(test: &str) -> Tree {
        let root = env::temp_dir().join(format!("baudwire-{}-{test}", process::id()));
        fs::create_dir_all(root.join("sys/class/tty")).unwrap();
        let tree = Tree(root);
        tree.device(CONTROLLER, "pci", &[]);
        let hub = [
            ("idVendor", "1d6b"),
            ("idProduct", "0002"),
            ("product", "xHCI"),
        ];
        tree.device(HUB, "usb", &hub);
        for console in ["console", "ptmx", "tty", "tty1", "ttyprintk"] {
            tree.tty("virtual", console, &[]);
        }
        tree
    }

    fn folder(&self, device: &str) -> PathBuf {
        self.0.join("sys/devices").join(device)
    }

    fn device(&self, device: &str, subsystem: &str, attributes: &[(&str, &str)]) {
        let folder = self.folder(device);
        fs::create_dir_all(&folder).unwrap();
        symlink(
            self.0.join("sys/bus").join(subsystem),
            folder.join("subsystem"),
        )
        .unwrap();
        for (name, value) in attributes {
            fs::write(folder.join(name), format!("{value}\n")).unwrap();
        }
    }

    fn tty(&self, parent: &str, name: &str, attributes: &[(&str, &str)]) {
        let tty = format!("{parent}/tty/{name}");
        self.device(&tty, "tty", attributes);
        if parent != "virtual" {
            symlink("../..", self.folder(&tty).join("device")).unwrap();
        }
        let entry = self.0.join("sys/class/tty").join(name);
        symlink(format!("../../devices/{tty}"), entry).unwrap();
        let node = self.0.join("dev").join(name.replace('!', "/"));
        fs::create_dir_all(node.parent().unwrap()).unwrap();
        fs::write(node, "").unwrap();
    }

    /// Returns the interface's device path.
    fn usb_interface(&self, socket: &str, number: u8) -> String {
        let interface = format!("{HUB}/{socket}/{socket}:1.{number}");
        self.device(
            &interface,
            "usb",
            &[("bInterfaceNumber", &format!("{number:02x}"))],
        );
        interface
    }

    fn usb_serial(&self, socket: &str, interface: u8, name: &str) {
        let port = format!("{}/{name}", self.usb_interface(socket, interface));
        self.device(&port, "usb-serial", &[]);
        self.tty(&port, name, &[]);
    }

    fn usb_device(&self, socket: &str, attributes: &[(&str, &str)]) {
        self.device(&format!("{HUB}/{socket}"), "usb", attributes);
    }

    fn list(&self) -> Vec<(String, Bus)> {
        let mut ports = ports_under(&self.0).unwrap();
        ports.sort_by(|a, b| a.path.cmp(&b.path));
        ports.into_iter().map(|p| (p.path, p.bus)).collect()
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

const FTDI: [(&str, &str); 5] = [
    ("idVendor", "0403"),
    ("idProduct", "6010"),
    ("serial", "FT4XK2"),
    ("manufacturer", "FTDI"),
    ("product", "Dual RS232"),
];

fn ftdi(interface: u8) -> Bus {
    Bus::Usb(Usb {
        vendor_id: Some(0x0403),
        product_id: Some(0x6010),
        interface: Some(interface),
        serial_number: Some("FT4XK2".into()),
        manufacturer: Some("FTDI".into()),
        product: Some("Dual RS232".into()),
    })
}

#[test]
fn usb_serial_adapter_with_two_ports() {
    let tree = Tree::new("usb-serial");
    tree.usb_device("1-2", &FTDI);
    tree.usb_serial("1-2", 0, "ttyUSB0");
    tree.usb_serial("1-2", 1, "ttyUSB1");
    assert_eq!(
        tree.list(),
        [
            ("/dev/ttyUSB0".into(), ftdi(0)),
            ("/dev/ttyUSB1".into(), ftdi(1))
        ]
    );
}

#[test]
fn cdc_acm_board_without_strings_takes_none_from_its_hub() {
    let tree = Tree::new("cdc-acm");
    tree.usb_device("1-3", &[("idVendor", "2e8a"), ("idProduct", "000a")]);
    tree.tty(&tree.usb_interface("1-3", 10), "ttyACM0", &[]);
    let usb = Usb {
        vendor_id: Some(0x2e8a),
        product_id: Some(0x000a),
        interface: Some(10),
        ..Usb::default()
    };
    assert_eq!(tree.list(), [("/dev/ttyACM0".into(), Bus::Usb(usb))]);
}

#[test]
fn odd_and_missing_attributes_cost_only_themselves() {
    let tree = Tree::new("odd");
    tree.usb_device("1-4", &[("idProduct", "12345"), ("serial", "  ")]);
    let device = tree.folder(&format!("{HUB}/1-4"));
    fs::write(device.join("product"), b" Waage \xff\xc3\xa9 ").unwrap();
    fs::create_dir(device.join("manufacturer")).unwrap();
    tree.usb_serial("1-4", 0, "ttyUSB0");
    fs::remove_file(device.join("1-4:1.0/bInterfaceNumber")).unwrap();
    let usb = Usb {
        product: Some("Waage \u{fffd}é".into()),
        ..Usb::default()
    };
    assert_eq!(tree.list(), [("/dev/ttyUSB0".into(), Bus::Usb(usb))]);
}

#[test]
fn pc_ports_without_the_placeholders() {
    let tree = Tree::new("pc");
    tree.device("pnp0/00:04", "pnp", &[]);
    tree.tty("pnp0/00:04", "ttyS0", &[("type", "4")]);
    let placeholder = "platform/serial8250";
    tree.device(placeholder, "platform", &[]);
    tree.tty(placeholder, "ttyS1", &[("type", "4")]);
    tree.tty(placeholder, "ttyS2", &[("type", "0")]);
    tree.tty(placeholder, "ttyS3", &[]);
    let card = "pci0000:00/0000:00:03.0";
    tree.device(card, "pci", &[]);
    tree.tty(card, "ttyS4", &[]);
    // Since Linux 6.5, two more devices lie between a UART and its bus.
    let port = format!("{card}/0000:00:03.0:0/0000:00:03.0:0.1");
    tree.device(&port, "serial-base", &[]);
    tree.tty(&port, "ttyS5", &[("type", "4")]);
    tree.tty(
        "platform/serial8250/serial8250:0/serial8250:0.6",
        "ttyS6",
        &[],
    );
    assert_eq!(
        tree.list(),
        [
            ("/dev/ttyS0".into(), Bus::Unknown),
            ("/dev/ttyS1".into(), Bus::Unknown),
            ("/dev/ttyS4".into(), Bus::Pci),
            ("/dev/ttyS5".into(), Bus::Pci),
        ]
    );
}

#[test]
fn raspberry_pi() {
    let tree = Tree::new("pi");
    tree.device("platform/soc/fe201000.serial", "amba", &[]);
    tree.tty("platform/soc/fe201000.serial", "ttyAMA0", &[("type", "32")]);
    tree.device("platform/soc/fe215040.serial", "platform", &[]);
    tree.tty("platform/soc/fe215040.serial", "ttyS0", &[("type", "3")]);
    tree.tty("virtual", "ttyGS0", &[]);
    let expected = ["/dev/ttyAMA0", "/dev/ttyGS0", "/dev/ttyS0"];
    assert_eq!(
        tree.list(),
        expected.map(|path| (path.into(), Bus::Unknown))
    );
}

#[test]
fn bluetooth_whether_bound_or_connected_through_a_usb_dongle() {
    let tree = Tree::new("bluetooth");
    tree.tty("virtual", "rfcomm0", &[]);
    tree.usb_device("1-5", &[("idVendor", "8087"), ("idProduct", "0026")]);
    let link = format!("{}/bluetooth/hci0/hci0:256", tree.usb_interface("1-5", 0));
    tree.tty(&link, "rfcomm1", &[]);
    let expected = ["/dev/rfcomm0", "/dev/rfcomm1"];
    assert_eq!(
        tree.list(),
        expected.map(|path| (path.into(), Bus::Bluetooth))
    );
}

#[test]
fn paths_are_those_that_exist_in_dev() {
    let tree = Tree::new("nodes");
    tree.tty("platform/a", "tts!0", &[]);
    tree.tty("platform/b", "ttymxc1", &[]);
    fs::remove_file(tree.0.join("dev/ttymxc1")).unwrap();
    assert_eq!(tree.list(), [("/dev/tts/0".into(), Bus::Unknown)]);
}

#[test]
fn no_sysfs_is_no_ports_but_a_broken_one_is_an_error() {
    let tree = Tree::new("missing");
    let class = tree.0.join("sys/class/tty");
    fs::remove_dir_all(&class).unwrap();
    assert_eq!(tree.list(), []);
    fs::write(&class, "").unwrap();
    assert!(ports_under(&tree.0).is_err());
}

#[test]
fn a_device_that_vanishes_in_mid_walk_is_left_out() {
    let tree = Tree::new("vanishing");
    symlink("../../devices/gone", tree.0.join("sys/class/tty/ttyUSB9")).unwrap();
    tree.usb_device("1-1", &FTDI);
    tree.usb_serial("1-1", 0, "ttyUSB0");
    tree.usb_device("1-2", &FTDI[..2]);
    tree.usb_serial("1-2", 0, "ttyUSB1");
    // A named pipe holds the walk at this attribute until the device is gone.
    let device = tree.folder(&format!("{HUB}/1-2"));
    let serial = device.join("serial");
    assert!(Command::new("mkfifo")
        .arg(&serial)
        .status()
        .unwrap()
        .success());
    let unplug = thread::spawn(move || {
        let _writer = fs::File::create(serial).unwrap();
        fs::remove_dir_all(device).unwrap();
    });
    assert_eq!(tree.list(), [("/dev/ttyUSB0".into(), ftdi(0))]);
    unplug.join().unwrap();
}
