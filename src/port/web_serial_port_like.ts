import type { InputSignals, OutputSignals } from "./serial_settings.ts";

/**
 * A port of the Web Serial API, described by its shape so that no DOM types are
 * needed. Polyfills fit too.
 */
export interface WebSerialPortLike {
  /** Null while the port is closed, and after it was lost. */
  readonly readable: ReadableStream<Uint8Array> | null;
  /** Null while the port is closed, and after it was lost. */
  readonly writable: WritableStream<Uint8Array> | null;
  /** It also gets the other settings, and a `bufferSize`. */
  open(options: { baudRate: number }): Promise<void>;
  /** Called when neither stream is locked. */
  close(): Promise<void>;
  /** Changes only the signals named. */
  setSignals?(signals: OutputSignals): Promise<void>;
  /** The input lines as they are now. */
  getSignals?(): Promise<InputSignals>;
  /** The identity of a USB device. */
  getInfo?(): { usbVendorId?: number; usbProductId?: number };
}
