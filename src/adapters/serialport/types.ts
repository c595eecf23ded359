/** The shapes of `@serialport/bindings-interface`, written out. */

/** It can be passed where a `BindingInterface` is wanted. */
export interface Binding {
  /** The serial ports of this machine. */
  list(): Promise<BindingPortInfo[]>;
  /** Opens a port. A failure is a `PortError`. */
  open(options: BindingOptions): Promise<BindingPort>;
}

/** The options of npm serialport. Defaults: 8N1, no flow control. */
export interface BindingOptions {
  /** A path, or a `usb:` or `rfc2217:` address. */
  path: string;
  /** Any rate that the driver can make. */
  baudRate: number;
  /** Bits in a character. */
  dataBits?: 5 | 6 | 7 | 8;
  /** Stop bits. */
  stopBits?: 1 | 1.5 | 2;
  /** "none", "even", "odd", "mark" or "space". */
  parity?: string;
  /** Hardware flow control. */
  rtscts?: boolean;
  /** Software flow control, in both directions. */
  xon?: boolean;
  /** The same as `xon`. */
  xoff?: boolean;
  /** Has no effect: only XON restarts the output. */
  xany?: boolean;
  /** Lock the port against other programs. Default true. */
  lock?: boolean;
  /** Drop DTR on close. Default true, but for an `rfc2217:` address. */
  hupcl?: boolean;
}

/** A port in a list. What is not known is undefined. */
export interface BindingPortInfo {
  /** For `open`. */
  path: string;
  /** As the USB device says. */
  manufacturer: string | undefined;
  /** As the USB device says. */
  serialNumber: string | undefined;
  /** Four hex digits, such as "0403". */
  vendorId: string | undefined;
  /** Four hex digits, such as "6001". */
  productId: string | undefined;
  /** Never known. */
  pnpId: string | undefined;
  /** Never known. */
  locationId: string | undefined;
}

/** An open port. After `close`, every method rejects. */
export interface BindingPort {
  /** The options that it was opened with, and the defaults. */
  readonly openOptions: Required<BindingOptions>;
  /** True until `close`, even after an unplug. */
  isOpen: boolean;
  /** A waiting read or write rejects with an error whose `canceled` is true. */
  close(): Promise<void>;
  /** Puts from one to `length` bytes into `buffer`, from `offset` on. */
  read<T extends Uint8Array>(
    buffer: T,
    offset: number,
    length: number,
  ): Promise<{ buffer: T; bytesRead: number }>;
  /** Resolves when the system has taken the bytes. */
  write(buffer: Uint8Array): Promise<void>;
  /** Changes the baud rate, once earlier writes have left. */
  update(options: { baudRate: number }): Promise<void>;
  /** Sets the output signals named. `cts` and `dsr` are inputs, and ignored. */
  set(
    options: {
      brk?: boolean;
      dtr?: boolean;
      rts?: boolean;
      cts?: boolean;
      dsr?: boolean;
    },
  ): Promise<void>;
  /** The input signals. */
  get(): Promise<{ cts: boolean; dsr: boolean; dcd: boolean }>;
  /** The baud rate, as read back from the driver. */
  getBaudRate(): Promise<{ baudRate: number }>;
  /** Drops unread input and unsent output. */
  flush(): Promise<void>;
  /** Resolves when earlier writes have left the wire. */
  drain(): Promise<void>;
}
