import type { Arguments, Syntax } from "./arguments.ts";
import type { Output } from "./output/output.ts";
import type { RecordingFile } from "./output/recording_file.ts";

export interface Context {
  args: Arguments;
  /**
   * Each ADDRESS as it was typed, and the command line as it applies to that
   * one: with its profile's options, and its address as the first operand.
   */
  addresses: { name: string; args: Arguments }[];
  out: Output;
  /** The file of --record, to which `connect` adds each port. */
  recording?: RecordingFile;
  /** Aborts on Ctrl-C, a termination signal, a closed pipe, `stop` or `fail`. */
  signal: AbortSignal;
  /** Ends a command that would run until stopped. */
  stop(): void;
  /** The same for an error in the background, which decides the exit status. */
  fail(error: unknown): void;
}

/** The headings of the top-level help, in their order. */
export const GROUPS = {
  watch: "Find and watch a device",
  talk: "Talk to a device",
  captures: "Work with captures",
  share: "Share or simulate a device",
  setup: "Set up your shell",
};

export type Group = keyof typeof GROUPS;

/** A subcommand: what its help says, and what it does. */
export interface Command extends Syntax {
  /** The forms after the name, where `operands` alone does not explain them. */
  usage?: string[];
  /** Paragraphs for the help; one that starts with a space keeps its layout. */
  details: string[];
  examples: string[];
  /**
   * Releases all that it opened before it settles. A command for which Ctrl-C
   * is the normal end resolves on the signal; the others throw its reason.
   */
  run(context: Context): Promise<void>;
}

/** A command with what command_table.ts says of it. */
export interface ListedCommand extends Command {
  group: Group;
  summary: string;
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
