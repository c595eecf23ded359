import type { WaitOptions } from "../util/wait.ts";

/** Options that every kind of port takes. */
export interface PortOptions {
  /** For the port's text reads and writes, as in `lines`. Default "utf-8". */
  encoding?: string;
  /** The line end, as in `lines`. Unset: reads LF or CRLF and writes LF. */
  newline?: string;
  /** The line end that `writeLine` adds, where it differs from `newline`. */
  writeNewline?: string;
  /**
   * The line returns what is written, as many RS-485 adapters do: remove that
   * echo from the input, even where noise comes before it.
   */
  localEcho?: boolean;
  /**
   * Milliseconds of pause after each byte has left, for a device that drops
   * input at full speed. Default 0.
   */
  charDelay?: number;
  /** The default `timeout` of single reads (not loops). Default: none. */
  readTimeout?: number;
  /** The default `timeout` of writes. Default: none. */
  writeTimeout?: number;
  /**
   * Bytes received ahead of the program; default 1 MiB. When it is full the
   * port stops receiving, so that flow control applies, unless a waiting read
   * needs more.
   */
  bufferSize?: number;
}

/** Here `signal` and `timeout` cover the opening only. */
export type OpenOptions = PortOptions & WaitOptions;
