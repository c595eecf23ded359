/** The interfaces of the Web Serial specification, written out. */
import type {
  InputSignals,
  OutputSignals,
} from "../../port/serial_settings.ts";
import type { WebSerialPortLike } from "../../port/web_serial_port_like.ts";

/** The specification's `SerialOptions`. Defaults: 8N1, no flow control. */
export interface WebSerialOptions {
  /** Any rate that the driver can make. */
  baudRate: number;
  /** Bits in a character. */
  dataBits?: 7 | 8;
  /** Stop bits. */
  stopBits?: 1 | 2;
  /** The parity bit. */
  parity?: "none" | "even" | "odd";
  /** "hardware" is RTS and CTS. */
  flowControl?: "none" | "hardware";
  /** The largest chunk read, and the writable's high water mark. Default 255. */
  bufferSize?: number;
}

/** The specification's `SerialPortFilter`. */
export interface WebSerialFilter {
  /** Such as 0x0403 for FTDI. */
  usbVendorId?: number;
  /** It needs a `usbVendorId`. */
  usbProductId?: number;
  /** It matches no port: here a Bluetooth port is a path like any other. */
  bluetoothServiceClassId?: number | string;
}

/**
 * The specification's `SerialPort`. It can be passed where that of
 * `@types/w3c-web-serial` is wanted. The `cause` of a "NetworkError" is the
 * `PortError`.
 */
export interface WebSerialPort extends WebSerialPortLike, EventTarget {
  /** Called when the device is plugged in again. */
  onconnect: ((event: Event) => void) | null;
  /** Called when the device is unplugged. */
  ondisconnect: ((event: Event) => void) | null;
  /** False from when the device is known to be unplugged. */
  readonly connected: boolean;
  /**
   * A byte stream. Cancelling it drops the input. After that, or a line error,
   * this holds a new stream; after an unplug, null.
   */
  readonly readable: ReadableStream<Uint8Array> | null;
  /**
   * Closing it waits for the wire, and aborting it drops the output. After
   * either, this holds a new stream; after an unplug, null.
   */
  readonly writable: WritableStream<BufferSource | Uint8Array> | null;
  /** The USB identity, if the port has one. */
  getInfo(): { usbVendorId?: number; usbProductId?: number };
  /** Any failure of the system is a "NetworkError". */
  open(options: WebSerialOptions): Promise<void>;
  /** Changes the signals named, without waiting for earlier writes. */
  setSignals(signals?: OutputSignals): Promise<void>;
  /** The input lines as they are now. */
  getSignals(): Promise<InputSignals>;
  /** Rejects with a `TypeError`, and stays open, if a stream is locked. */
  close(): Promise<void>;
  /** Closes it permanently. `getPorts` leaves it out until it is requested again. */
  forget(): Promise<void>;
}

/** The specification's `Serial`. The events of its ports bubble up to it. */
export interface WebSerial extends EventTarget {
  /** Called when a device is plugged in; `event.target` is the port. */
  onconnect: ((event: Event) => void) | null;
  /** Called when a device is unplugged; `event.target` is the port. */
  ondisconnect: ((event: Event) => void) | null;
  /** All ports, since none needs a grant. */
  getPorts(): Promise<WebSerialPort[]>;
  /**
   * There is no dialog: it gives the one port that matches the filters, or asks
   * `choose`. Without a choice it rejects with a "NotFoundError".
   */
  requestPort(options?: {
    filters?: WebSerialFilter[];
    allowedBluetoothServiceClassIds?: (number | string)[];
  }): Promise<WebSerialPort>;
}
