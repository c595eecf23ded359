import type { Pattern } from "../util/pattern.ts";
import type { WaitOptions } from "../util/wait.ts";

/** A line from a modem. */
export interface AtLine {
  /** Without its line end. It is read as UTF-8, or else as Latin-1. */
  text: string;
  /** The raw bytes that the line announced. */
  data?: Uint8Array;
}

/** Options of an {@linkcode AtModem}. */
export interface AtOptions {
  /** Milliseconds for each command, from when it is written. Default 5 s. */
  timeout?: number;
  /** What ends a command. Default CR; ESP-AT needs "\r\n". */
  newline?: string;
  /**
   * Adds to the lines that are never part of a reply. By default those are
   * RING, and each "+NAME:" line that the running command does not name, if it
   * names any. Final results are recognised first. A string is a whole line,
   * or the start of one if it ends with a colon.
   */
  unsolicited?: readonly Pattern[];
  /**
   * Headers that raw bytes follow at once; the first group is their number, at
   * most 1 MiB. For example `/^\+IPD,(\d+):/` and `/^\+QIRD: (\d+)\r\n/`. Such
   * a line's `text` is its header, and it is unsolicited unless the command
   * names it.
   */
  binary?: readonly RegExp[];
}

/** Options of one AT command. */
export interface AtCommandOptions extends WaitOptions {
  /** Sent as it is at the ">" prompt. An "OK" before that is not final. */
  data?: string | Uint8Array;
  /** Replaces the results that succeed. A string is a whole line. */
  until?: Pattern;
  /** Replaces the results that fail. A string is a whole line. */
  fail?: Pattern;
}
