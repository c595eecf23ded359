import type { Pattern } from "../util/pattern.ts";

/** Options of a {@linkcode Shell}. */
export interface ShellOptions {
  /**
   * The whole prompt: what it leaves out counts as output. It is matched without
   * ANSI escapes, after the echo, at the end of the input, and before `idle`.
   */
  prompt: Pattern;
  /** What ends a command. Default CR. */
  newline?: string;
  /**
   * Milliseconds for each line of a command, from when its turn begins. Default
   * 10 s.
   */
  timeout?: number;
  /** Milliseconds of silence that confirm a prompt. Default 50. */
  idle?: number;
  /** Whether the device echoes commands. Default true. */
  echo?: boolean;
  /**
   * After a timeout or an abort, the next call sends this and waits for a
   * prompt. Default Ctrl-C.
   */
  interrupt?: string;
  /**
   * Text that shows a crash, such as `/Kernel panic/`. If it comes during a
   * command, or is unread when one begins, that command rejects with a
   * `ShellError`. It is matched in UTF-8, without ANSI escapes.
   */
  fail?: readonly Pattern[];
  /**
   * What to send when a pager or a question waits, as in `[["--More--", " "]]`.
   * The pattern must be in the last line before a silence. That line, its
   * erasure and the answer's echo are left out of the output.
   */
  answer?: readonly (readonly [question: Pattern, answer: string])[];
}
