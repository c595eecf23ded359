import type { WaitOptions } from "../util/wait.ts";

/** Options of `Port.expect`. */
export interface ExpectOptions extends WaitOptions {
  /**
   * Match, and return, the text without ANSI escape sequences. An unfinished
   * one is held back, and those after the match stay unread. Control characters
   * that print nothing, such as NUL and BEL, are left out too, unless a pattern
   * has one. Default false.
   */
  stripAnsi?: boolean;
  /**
   * Accept a match only if no text follows it for this many milliseconds, as
   * after a prompt.
   */
  idle?: number;
  /**
   * The most bytes to search; default 1 MiB. After that it rejects with a
   * `FrameError` "too-long", and takes none of them.
   */
  maxLength?: number;
}

/** What `Port.expect` found. */
export interface Expected<Kind extends string = string> {
  /** The pattern's name; "match" for a single pattern. */
  kind: Kind;
  /** The text between the previous read and the match. */
  before: string;
  /** Its `input` is `before` and the matched text. */
  match: RegExpExecArray;
}
