/** A serial port of this machine. What is not known is left out. */
export interface PortInfo {
  /** For `openSerial`: "/dev/ttyUSB0", "/dev/cu.usbserial-A1" or "COM3". */
  path: string;
  /** How it is attached. A UART on the main board is "unknown". */
  type: "usb" | "pci" | "bluetooth" | "unknown";
  /** Such as 0x0403 for FTDI. */
  usbVendorId?: number;
  /** Such as 0x6001 for an FT232R. */
  usbProductId?: number;
  /**
   * Tells apart the ports of one USB device that has several. For a CDC-ACM
   * port, macOS gives the data interface and the others the control interface.
   */
  usbInterface?: number;
  /** The USB device's own; cheap adapters often have none. */
  serialNumber?: string;
  /** As the USB device says; on Windows, as its driver does. */
  manufacturer?: string;
  /** As the USB device says; on Windows, as its driver does. */
  product?: string;
}
