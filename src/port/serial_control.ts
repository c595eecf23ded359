import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "./serial_settings.ts";

/**
 * A serial line's controls, for `serialPortFromStreams`. Without a discard or
 * `close`, the port does only its own part. Other calls that lack their control
 * reject with "unsupported".
 *
 * A `PortError` that a control throws reaches the caller as it is, and
 * "disconnected" ends the port. Any other error becomes the `cause` of an "io".
 */
export interface SerialControl {
  /** Gets all of the settings. It may return those that the device accepted. */
  configure?(
    settings: SerialSettings,
  ): void | SerialSettings | Promise<void | SerialSettings>;
  /** Changes only the signals named. */
  setSignals?(signals: OutputSignals): void | Promise<void>;
  /** The input lines as they are now. */
  getSignals?(): InputSignals | Promise<InputSignals>;
  /**
   * Calls `listener` with each change. Without it, `getSignals` is polled while
   * somebody watches.
   */
  watchSignals?(listener: (signals: InputSignals) => void): Disposable;
  /** Counts since the port was opened. */
  getLineErrors?(): LineErrors | Promise<LineErrors>;
  /**
   * Resolves when the output has left the wire. Without it, the port's `drain`
   * waits only until `writable` has taken the bytes.
   */
  drain?(signal: AbortSignal): Promise<void>;
  /** Drops the input that has not reached `readable`. */
  discardInput?(): void | Promise<void>;
  /** Drops the output that has not left. */
  discardOutput?(): void;
  /**
   * Called once, after the streams are released. The port waits for it for two
   * seconds at most, and ignores its errors.
   */
  close?(): void | Promise<void>;
}
