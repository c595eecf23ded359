import { FrameError } from "../framing/frame_error.ts";
import type { Expected } from "../port/expectation.ts";
import { Port } from "../port/port.ts";
import { stripAnsi } from "../util/ansi.ts";
import {
  checkBoolean,
  checkMilliseconds,
  checkObject,
  checkString,
  refuse,
} from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";
import {
  checkPattern,
  describePattern,
  type Pattern,
} from "../util/pattern.ts";
import { Serializer } from "../util/serializer.ts";
import { onCancel, type WaitOptions } from "../util/wait.ts";
import { outputOf } from "./_transcript.ts";

/** Options of a {@linkcode Shell}. */
export interface ShellOptions {
  /**
   * The whole prompt: what it leaves out counts as output. It is matched without
   * ANSI escapes, after the echo, at the end of the input, and before `idle`.
   */
  prompt: Pattern;
  /** What ends a command. Default CR. */
  newline?: string;
  /** Milliseconds for each command, from when its turn begins. Default 10 s. */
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
}

/** How far a command has come, for the message of a timeout. */
interface Progress {
  stage: string;
  /** What was read so far. */
  text: string;
}

/** The most characters that are kept while the echo is awaited. */
const MAX_ECHO = 64 * 1024;
/** The most bytes that one command may print. */
const MAX_OUTPUT = 16 * 1024 * 1024;
/** Milliseconds in which a console that is at its prompt answers an interrupt. */
const INTERRUPT_ANSWER = 500;

/**
 * A console with a prompt: a Linux shell, U-Boot, Zephyr, a router. Log in with
 * `Port.expect` first.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { Shell } from "@baudwire/serial/shell";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() =>
 *   device.write("ls\r\n\x1b[34mbin\x1b[0m\r\nnotes\r\nroot@box:~# ")
 * );
 * const shell = new Shell(host, { prompt: /root@box:\S*# / });
 * assert.equal(await shell.run("ls"), "bin\nnotes");
 * ```
 */
export class Shell {
  #port: Port;
  #options: Required<ShellOptions>;
  #calls = new Serializer();
  /** A command was given up, and may still be running. */
  #mayBeBusy = false;

  /** Neither reads nor writes yet. */
  constructor(port: Port, options: ShellOptions) {
    if (!(port instanceof Port)) refuse("port", port, "a Port");
    checkObject("options", options, "{ prompt }");
    this.#port = port;
    this.#options = {
      prompt: checkPattern("prompt", options.prompt),
      newline: checkString("newline", options.newline ?? "\r"),
      timeout: checkMilliseconds("timeout", options.timeout ?? 10_000),
      idle: checkMilliseconds("idle", options.idle ?? 50),
      echo: checkBoolean("echo", options.echo ?? true),
      interrupt: checkString("interrupt", options.interrupt ?? "\x03"),
    };
  }

  /**
   * What the command printed, with LF line ends and no last one: no echo (even
   * a wrapped one), colour, or final prompt. Input from before the command is
   * dropped. Of several lines, it is what follows the echo of the last. Calls
   * take turns, and between them the port is free.
   */
  async run(command: string, options?: WaitOptions): Promise<string> {
    const lines = checkString("command", command).split(/\r\n|[\r\n]/);
    if (lines.length > 1 && lines.at(-1) === "") lines.pop();
    const what = `run ${describe(command)} on ${this.#port.address}`;
    const work = async (timeout: number): Promise<string> => {
      const cancelled = new AbortController();
      const progress = { stage: "it was not sent", text: "" };
      options?.signal?.throwIfAborted();
      const stop = onCancel(what, options?.signal, timeout, (reason, late) => {
        const why = late &&
          `${(reason as Error).message}; ${this.#explain(progress)}`;
        cancelled.abort(why ? new DOMException(why, "TimeoutError") : reason);
      });
      try {
        return await this.#converse(lines, progress, cancelled.signal);
      } finally {
        stop();
      }
    };
    return await this.#calls.run(what, options, this.#options.timeout, work);
  }

  async #converse(
    lines: string[],
    progress: Progress,
    signal: AbortSignal,
  ): Promise<string> {
    const { prompt, newline, echo } = this.#options;
    const noPrompt = `the prompt ${describePattern(prompt)} did not come`;
    if (this.#mayBeBusy) {
      progress.stage = `${noPrompt} after interrupting the previous command`;
      await this.#interrupt(signal);
    }
    await this.#port.discardInput();
    signal.throwIfAborted();
    this.#mayBeBusy = true;
    progress.stage = "the port did not take the command";
    await this.#port.write(lines.join(newline) + newline, { signal });
    progress.stage = noPrompt;
    for (;;) {
      const { before, match } = await this.#awaitPrompt(signal);
      const text = progress.text + before;
      const output = outputOf(text, echo ? lines.join("") : undefined);
      if (output !== undefined) {
        this.#mayBeBusy = false;
        return output;
      }
      // This prompt came before the echo, so it is an old one.
      progress.text = text.slice(-MAX_ECHO) + match[0];
      progress.stage =
        "a prompt came, but no echo before it (see the option echo)";
    }
  }

  async #interrupt(signal: AbortSignal): Promise<void> {
    // At its prompt, a simple console prints nothing for an interrupt.
    const atPrompt = await this.#awaitPrompt(signal, 2 * this.#options.idle)
      .then(() => true, () => false);
    signal.throwIfAborted();
    await this.#port.discardInput();
    await this.#port.write(this.#options.interrupt, { signal });
    try {
      await this.#awaitPrompt(signal, atPrompt ? INTERRUPT_ANSWER : Infinity);
    } catch (error) {
      if (signal.aborted || !isTimeout(error)) throw error;
    }
  }

  async #awaitPrompt(
    signal: AbortSignal,
    timeout = Infinity,
  ): Promise<Expected> {
    const { prompt, idle } = this.#options;
    const options = { idle, stripAnsi: true, maxLength: MAX_OUTPUT };
    try {
      return await this.#port.expect(prompt, { ...options, signal, timeout });
    } catch (error) {
      if (!(error instanceof FrameError)) throw error;
      throw new FrameError(
        `Cannot run a command on ${this.#port.address}: it printed more than ` +
          "16 MiB; read such output from the port, with lines()",
        { reason: error.reason, bytes: error.bytes },
      );
    }
  }

  #explain({ stage, text }: Progress): string {
    const unread = new TextDecoder().decode(this.#port.peek().slice(-1024));
    const last = (text + stripAnsi(unread)).slice(-40);
    return `${stage}; ${
      last ? `the input ends with ${describe(last)}` : "nothing came"
    }`;
  }
}
