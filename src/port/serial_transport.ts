import type { PortInfo } from "./port_info.ts";
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "./serial_settings.ts";
import type { Transport } from "./transport.ts";

/**
 * A transport with a serial line's controls. `SerialPort` checks arguments and
 * keeps the order of calls. What the driver cannot do throws a `PortError`
 * "unsupported" and changes nothing.
 */
export interface SerialTransport extends Transport {
  /** Unset for a port that `listPorts` does not list. */
  readonly info?: Readonly<PortInfo>;
  /** As read back from the driver. */
  readonly settings: Readonly<SerialSettings>;
  configure(settings: SerialSettings): void | Promise<void>;
  setSignals(signals: OutputSignals): void | Promise<void>;
  getSignals(): InputSignals | Promise<InputSignals>;
  /**
   * Calls `listener` with the present state, then with each change, until it
   * is disposed or the transport closes. A pulse is two changes. If the lines
   * cannot be read, it throws or calls `onError`.
   */
  watchSignals(
    listener: (signals: InputSignals) => void,
    onError: (error: unknown) => void,
  ): Disposable;
  getLineErrors(): LineErrors | Promise<LineErrors>;
  /**
   * Resolves when all that was sent has left the wire. It must settle, and
   * leave no timer behind, once `signal` aborts.
   */
  drain(signal: AbortSignal): Promise<void>;
  /** Drops what the system holds, and so lets a waiting `send` settle. */
  discardOutput(): void;
}
