import type { Arguments, Syntax } from "./arguments.ts";
import type { Output } from "./output.ts";

export interface Context {
  args: Arguments;
  out: Output;
  /** Aborts on Ctrl-C, a termination signal, a closed pipe or a stray error. */
  signal: AbortSignal;
}

/** A subcommand: what its help says, and what it does. */
export interface Command extends Syntax {
  summary: string;
  /** Paragraphs for the help; one that starts with a space keeps its layout. */
  details: string[];
  examples: string[];
  /**
   * Releases all that it opened before it settles. A command for which Ctrl-C
   * is the normal end resolves on the signal; the others throw its reason.
   */
  run(context: Context): Promise<void>;
}

/** Waits, but no longer than until `signal` aborts. */
export function pause(
  milliseconds: number,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", wake);
  });
}

/** Awaits work for which an abort is the normal end. */
export async function untilAborted(
  signal: AbortSignal,
  work: Promise<unknown>,
): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
  }
}

/** A controller that also aborts when `signal` does. */
export function childController(signal: AbortSignal): AbortController {
  const child = new AbortController();
  if (signal.aborted) child.abort(signal.reason);
  signal.addEventListener("abort", () => child.abort(signal.reason), {
    signal: child.signal,
  });
  return child;
}
