import { Channel } from "../channel/channel.ts";
import { Framing } from "../framing/framing.ts";
import { Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import {
  checkList,
  checkMilliseconds,
  checkString,
  refuse,
} from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { checkPattern, type Pattern } from "../util/pattern.ts";
import { Serializer } from "../util/serializer.ts";
import {
  cancellable,
  checkWait,
  sleep,
  timeoutError,
  type WaitOptions,
} from "../util/wait.ts";
import { Command, CONNECT, matchesLine } from "./_command.ts";
import { atScanner } from "./_scanner.ts";
import { AtError } from "./at_error.ts";
import type { AtCommandOptions, AtLine, AtOptions } from "./options.ts";

/** The most milliseconds that a command waits for late replies to pass. */
const MAX_GRACE = 1000;

/**
 * A modem that takes AT commands. It is the port's only reader, and sorts what
 * comes into replies and unsolicited lines. The modem may echo or not, and must
 * give its results as words (ATV1).
 *
 * | state   | after                   | commands | the port's input |
 * | ------- | ----------------------- | -------- | ---------------- |
 * | reading | the constructor         | run      | is the modem's   |
 * | stopped | `close`, or a "CONNECT" | reject   | is the caller's  |
 *
 * @example
 * ```ts
 * import { AtModem } from "@baudwire/serial/at";
 * import { portPair } from "@baudwire/serial/core";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() =>
 *   device.write("AT+CSQ\r\r\nRING\r\n\r\n+CSQ: 21,0\r\n\r\nOK\r\n")
 * );
 * await using modem = new AtModem(host);
 * const { lines } = await modem.command("AT+CSQ");
 * assert.deepEqual(lines, [{ text: "+CSQ: 21,0" }]);
 * assert.deepEqual((await modem.events().next()).value, { text: "RING" });
 * ```
 */
export class AtModem implements AsyncDisposable {
  #port: Port;
  #timeout: number;
  #unsolicited: Pattern[];
  #channel: Channel<AtLine, string>;
  #calls = new Serializer();
  #running: { command: Command; sendData(): void } | undefined;
  /** Set while the latest command is one that got no result. */
  #givenUp: { graceEnd: number; echoed: boolean } | undefined;
  /** Aborts with the reason why commands are refused. */
  #stopped = new AbortController();

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(port: Port, options: AtOptions = {}) {
    if (!(port instanceof Port)) refuse("port", port, "a Port");
    const newline = checkString("newline", options.newline ?? "\r");
    this.#port = port;
    this.#timeout = checkMilliseconds("timeout", options.timeout ?? 5000);
    this.#unsolicited = checkList("unsolicited", options.unsolicited)
      .map((pattern) => checkPattern("an unsolicited pattern", pattern));
    const binary = checkList("binary", options.binary).map(checkHeader);
    const framing = new Framing<AtLine, string>({
      maxLength: Infinity,
      encode: (text) => new TextEncoder().encode(text + newline),
      scanner: () =>
        atScanner(binary, {
          checkReading: () => this.#stopped.signal.throwIfAborted(),
          takePrompt: () => this.#takePrompt(),
          acceptLine: (text) => this.#acceptLine(text),
        }),
    });
    this.#channel = new Channel(port, framing, { grace: 0 });
  }

  /**
   * Sends one command. `result` is the final line, and `lines` the others,
   * without echoes or empty lines. "OK" and "CONNECT …" succeed, and the
   * failures of V.250 and 3GPP reject with `AtError`. The line after +CMGR,
   * +CMGL or +CMT is a body, even if it is empty or reads "OK", and goes where
   * its header went. Calls take turns.
   */
  async command(
    text: string,
    options?: AtCommandOptions,
  ): Promise<{ lines: AtLine[]; result: string }> {
    checkWait(options);
    const command = new Command(
      text,
      options ?? {},
      (line) => this.#isUnsolicited(line),
    );
    const what = `run ${describe(command.text)} on ${this.#port.address}`;
    const lines = await this.#calls.run(
      what,
      options,
      this.#timeout,
      (timeout) => this.#run(what, command, timeout, options?.signal),
    );
    const result = lines.pop()!.text;
    if (command.outcome === "success") return { lines, result };
    throw new AtError(
      `Cannot ${what}: the modem answered ${describe(result)}`,
      { result, lines },
    );
  }

  /**
   * Unsolicited lines, whenever they came, and late replies. As
   * `Channel.messages`: the latest 10,000 are kept while no loop runs.
   */
  events(options?: WaitOptions): AsyncIterableIterator<AtLine> {
    return this.#channel.messages(options);
  }

  /**
   * Gives the port back, and rejects waiting commands. Reading also stops at a
   * "CONNECT", so what followed it is unread.
   */
  close(): Promise<void> {
    this.#stop("its AtModem is closed");
    return this.#channel.close();
  }

  /** Closes the modem. The port stays open. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** The reply's lines, with its result. */
  async #run(
    what: string,
    command: Command,
    timeout: number,
    signal: AbortSignal | undefined,
  ): Promise<AtLine[]> {
    const stopped = this.#stopped.signal;
    if (this.#givenUp) {
      const grace = Math.max(0, this.#givenUp.graceEnd - performance.now());
      await sleep(grace, AbortSignal.any([stopped, signal ?? stopped]));
      command.awaitsEcho = this.#givenUp.echoed;
    }
    // Looking at the input lets what has arrived go to `events` first.
    this.#port.peek({ maxLength: 0 });
    stopped.throwIfAborted();
    signal?.throwIfAborted();
    try {
      // The channel's timeout begins after the write; this one is for a stuck write.
      const limit = { signal, timeout: timeout + MAX_GRACE };
      const lines = await cancellable(
        what,
        limit,
        (signal) => this.#exchange(command, timeout, signal),
      );
      this.#givenUp = undefined;
      return lines;
    } catch (error) {
      const graceEnd = performance.now() + Math.min(timeout, MAX_GRACE);
      this.#givenUp = { graceEnd, echoed: command.echoed };
      // Otherwise the next commands would become the text of a message.
      if (command.mayBeInMessage && !stopped.aborted) {
        this.#port.write("\x1b", { timeout: MAX_GRACE }).catch(() => {});
      }
      if (signal?.aborted || !isTimeout(error)) throw error;
      throw timeoutError(what, timeout, command.missing);
    } finally {
      this.#running = undefined;
      if (stopped.aborted) await this.#channel.close();
    }
  }

  #exchange(
    command: Command,
    timeout: number,
    signal: AbortSignal,
  ): Promise<AtLine[]> {
    const failed = new AbortController();
    const sendData = (): void => {
      this.#port.write(command.data!, { signal })
        .catch((error) => failed.abort(error));
    };
    this.#running = { command, sendData };
    return this.#channel.collect(command.text, {
      timeout,
      signal: AbortSignal.any([signal, failed.signal]),
      match: (line) => command.takeLine(line),
      until: () => command.outcome !== undefined,
    });
  }

  #isUnsolicited(text: string): boolean {
    return text === "RING" ||
      this.#unsolicited.some((pattern) =>
        typeof pattern === "string" && pattern.endsWith(":")
          ? text.startsWith(pattern)
          : matchesLine(pattern, text)
      );
  }

  #takePrompt(): boolean {
    if (!this.#running) return false;
    const { command, sendData } = this.#running;
    if (command.awaitsPrompt && !command.outcome) queueMicrotask(sendData);
    return command.takePrompt();
  }

  #acceptLine(text: string): boolean {
    const command = this.#running?.command;
    if (command?.takeEcho(text)) return false;
    const startsData = CONNECT.test(text) &&
      (command && !command.outcome
        ? command.outcomeOf(text) !== undefined
        : !this.#isUnsolicited(text));
    if (startsData) {
      this.#stop(
        'its AtModem stopped at "CONNECT", since data follows; ' +
          "make a new one when the modem takes commands again",
      );
      // A running command does this when it has its result.
      if (!command) queueMicrotask(() => this.close());
    }
    return true;
  }

  #stop(why: string): void {
    const { address } = this.#port;
    const message = `Cannot use ${address}: ${why}`;
    this.#stopped.abort(new PortError(message, { code: "closed", address }));
  }
}

/** A copy of `pattern` that keeps no `lastIndex`. */
function checkHeader(pattern: RegExp): RegExp {
  // With an empty alternative it matches, and so shows how many groups it has.
  const hasGroup = pattern instanceof RegExp &&
    new RegExp(`${pattern.source}|`, pattern.flags).exec("")!.length > 1;
  if (!hasGroup) {
    refuse(
      "a binary header",
      pattern,
      "a RegExp whose first group is the length",
    );
  }
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ""));
}
