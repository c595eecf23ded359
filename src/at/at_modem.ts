import {
  Conversation,
  DEFAULT_RESYNC_AFTER,
  type Question,
  retryPolicy,
} from "../channel/mod.ts";
import { Framing } from "../framing/framing.ts";
import { Port, PortError } from "../port/mod.ts";
import { Alarm } from "../util/alarm.ts";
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
  checkWait,
  onAbort,
  sleep,
  timeoutError,
  type WaitOptions,
} from "../util/wait.ts";
import { headerPattern } from "./_binary.ts";
import { Command, CONNECT, isResult, matchesLine } from "./_command.ts";
import { lineWith } from "./_role.ts";
import { AtScanner, MESSAGE_PAUSE } from "./_scanner.ts";
import { DIALECT_NAME, Syncs } from "./_sync.ts";
import { AtError } from "./at_error.ts";
import type { AtCommandOptions, AtLine, AtOptions } from "./options.ts";

const BACKLOG = 10_000;
/** The most lines in one reply. */
const MAX_LINES = 100_000;
/** The most milliseconds in which the port must take a command, or ESC. */
const WRITE_TIME = 1000;
/** How often a command waits for a pause after a text message. */
const MAX_PAUSES = 10;
/** Lines that many modems send by themselves. */
const NOTICES = ["RING", "RDY", "Call Ready", "SMS Ready"];

/** The command whose turn it is. */
interface Running {
  command: Command;
  timeout: number;
  /** When the latest write would time out. */
  deadline: number;
  /** Ends it with a reason. */
  cancelled: AbortController;
  /** Ends it if a write is stuck. The conversation times only the reply. */
  watchdog: Alarm;
}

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
  #newline: string;
  #unsolicited: Pattern[];
  #scanner: AtScanner;
  #syncs: Syncs;
  #conversation: Conversation<AtLine>;
  #calls = new Serializer();
  #running: Running | undefined;
  /** The count of received bytes, and since when a frame has waited at it. */
  #stall = { received: 0, since: 0 };
  /** Looking at the input makes the scanner try again. */
  #rescan = new Alarm(() => this.#port.peek({ maxLength: 0 }));
  /** Aborts with the reason why commands are refused. */
  #stopped = new AbortController();

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(port: Port, options: AtOptions = {}) {
    if (!(port instanceof Port)) refuse("port", port, "a Port");
    this.#port = port;
    this.#newline = checkString("newline", options.newline ?? "\r");
    this.#timeout = checkMilliseconds("timeout", options.timeout ?? 5000);
    this.#unsolicited = [
      ...NOTICES,
      ...checkList("unsolicited", options.unsolicited),
    ]
      .map((pattern) => checkPattern("an unsolicited pattern", pattern));
    const binary = checkList("binary", options.binary).map(headerPattern);
    const syncs = this.#syncs = new Syncs(
      port,
      (text) => this.#encode(text),
      () => this.#noteWrite(),
    );
    const scanner = this.#scanner = new AtScanner(binary, {
      takePrompt: () => this.#takePrompt(),
      takeEcho: (text) => syncs.takeEcho(text) || !!this.#sent?.takeEcho(text),
      lineOf: (text, mayBeText) => this.#lineOf(text, mayBeText),
      hasStalled: (milliseconds) => this.#hasStalled(milliseconds),
      mustAnswer: (milliseconds) =>
        this.#hasStalled(milliseconds, this.#running?.deadline),
      isResult: (text) => this.#isResult(text),
    });
    const framing = new Framing<AtLine, never>({
      maxLength: Infinity,
      scanner: () => (bytes, last) => {
        this.#stopped.signal.throwIfAborted();
        return scanner.scan(bytes, last === "clean");
      },
    });
    this.#conversation = new Conversation(port, framing, {
      name: DIALECT_NAME,
      backlog: BACKLOG,
      gap: () => 0,
      resyncAfter: () => DEFAULT_RESYNC_AFTER,
      forgetsOnRead: true,
    });
  }

  /**
   * Sends one command. `result` is the final line, and `lines` the others,
   * without echoes or empty lines. "OK" and "CONNECT …" succeed, and the
   * failures of V.250 and 3GPP reject with `AtError`. The text after +CMGR,
   * +CMGL or +CMT is a body, even if it is empty or reads "OK", and goes where
   * its header went. Calls take turns.
   *
   * It never resolves with the reply to an earlier command. If one of those got
   * neither its result nor an echo, "ATS3?" goes first, to get in step.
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
      this.#syncs.ledger,
    );
    const what = `run ${describe(command.text)} on ${this.#port.address}`;
    const lines = await this.#calls.run(
      what,
      options,
      this.#timeout,
      (timeout) => this.#run(what, command, timeout, options?.signal),
    );
    const result = lines.pop()!.text;
    for (const stray of lines.splice(0, command.countStrays(lines))) {
      this.#conversation.log.add(stray);
    }
    if (command.outcomeOf(result) === "success") return { lines, result };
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
    return this.#conversation.log.loop(options);
  }

  /** Events that were dropped, because no loop took them in time. */
  get eventsDropped(): number {
    return this.#conversation.log.dropped;
  }

  /**
   * Gives the port back, and rejects waiting commands. Reading also stops at a
   * "CONNECT", so what followed it is unread.
   */
  close(): Promise<void> {
    this.#stop("its AtModem is closed");
    this.#conversation.close();
    return Promise.resolve();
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
    const cancelled = new AbortController();
    const watchdog = new Alarm(() =>
      cancelled.abort(timeoutError(what, timeout))
    );
    signal?.throwIfAborted();
    const stopListening = onAbort(signal, (reason) => cancelled.abort(reason));
    this.#running = {
      command,
      timeout,
      deadline: Infinity,
      cancelled,
      watchdog,
    };
    try {
      // Looking at the input lets what has arrived go to `events` first.
      this.#port.peek({ maxLength: 0 });
      stopped.throwIfAborted();
      // Input can abort a dial, so the previous command gets its grace.
      await this.#conversation.settled(cancelled.signal);
      await this.#awaitEndOfText(cancelled.signal);
      this.#armWatchdog();
      const question = this.#questionOf(command);
      return await this.#conversation.ask({
        ...retryPolicy({ timeout }),
        lane: undefined,
        question: () => question,
        guard: this.#syncs.guard(command),
        signal: cancelled.signal,
        maxMessages: MAX_LINES,
      });
    } catch (error) {
      const wasSent = command.state !== "unsent";
      // Otherwise the next commands would become the text of a message.
      if (wasSent && command.mayBeInMessage && !stopped.aborted) {
        this.#port.write("\x1b", { timeout: WRITE_TIME }).catch(() => {});
      }
      if (signal?.aborted) throw error;
      stopped.throwIfAborted();
      if (!isTimeout(error)) throw error;
      throw timeoutError(
        what,
        timeout,
        wasSent
          ? command.missing
          : cancelled.signal.aborted
          ? "the port did not take it"
          : "it was not sent: the modem has answered neither an earlier command nor ATS3?",
      );
    } finally {
      this.#running = undefined;
      command.state = "over";
      this.#syncs.noteEnd(command);
      stopListening();
      watchdog.clear();
      this.#rescan.clear();
      if (stopped.aborted) this.#conversation.close();
    }
  }

  /** The rest of a text message must not pass for the next command's reply. */
  async #awaitEndOfText(signal: AbortSignal): Promise<void> {
    for (let i = 0; i < MAX_PAUSES && this.#scanner.mayBeInText; i++) {
      const { bytesReceived } = this.#port.stats;
      if (this.#hasStalled(MESSAGE_PAUSE)) return;
      await sleep(MESSAGE_PAUSE, signal);
      this.#port.peek({ maxLength: 0 });
      this.#stopped.signal.throwIfAborted();
      if (this.#port.stats.bytesReceived === bytesReceived) return;
    }
  }

  #questionOf(command: Command): Question<AtLine> {
    return {
      bytes: this.#encode(command.text),
      key: undefined,
      kind: command,
      fits: (line) => command.fits(line),
      ends: (line) => command.ends(line),
      onWrite: () => {
        command.state = "sent";
        this.#syncs.noteWrite(command);
        this.#noteWrite();
      },
      onReply() {
        command.state = "over";
        command.isInDoubt = false;
      },
    };
  }

  #encode(text: string): Uint8Array {
    return new TextEncoder().encode(text + this.#newline);
  }

  /** A command or a sync is written now. */
  #noteWrite(): void {
    this.#scanner.noteWrite();
    this.#running!.deadline = performance.now() + this.#running!.timeout;
    this.#armWatchdog();
  }

  #armWatchdog(): void {
    const { timeout, watchdog } = this.#running!;
    const { grace } = retryPolicy({ timeout });
    watchdog.set(performance.now() + WRITE_TIME + timeout + grace);
  }

  /** The command that has been written, and waits for its reply. */
  get #sent(): Command | undefined {
    const command = this.#running?.command;
    return command?.state === "sent" ? command : undefined;
  }

  /** Before a command is written, the result is that of an earlier one. */
  #isResult(text: string): boolean {
    const command = this.#sent;
    if (!command) return !!this.#running && isResult(text);
    return !!command.outcomeOf(text) && (command.dials || !CONNECT.test(text));
  }

  #isUnsolicited(text: string): boolean {
    return this.#unsolicited.some((pattern) =>
      typeof pattern === "string" && pattern.endsWith(":")
        ? text.startsWith(pattern)
        : matchesLine(pattern, text)
    );
  }

  #takePrompt(): boolean {
    const command = this.#sent;
    const isFirst = command?.awaitsPrompt;
    if (!command?.takePrompt()) return false;
    const { cancelled } = this.#running!;
    if (isFirst) {
      queueMicrotask(() =>
        this.#port.write(command.data!, { signal: cancelled.signal })
          .catch((error) => cancelled.abort(error))
      );
    }
    return true;
  }

  #lineOf(text: string, mayBeText: boolean): AtLine | undefined {
    if (this.#syncs.takeValue(text)) return undefined;
    const command = this.#sent;
    if (CONNECT.test(text)) {
      // Whoever sends a text message must not be able to stop the modem.
      if (mayBeText && !command?.dials) {
        return lineWith(text, { isNotice: true });
      }
      if (command ? command.outcomeOf(text) : !this.#isUnsolicited(text)) {
        this.#stop(
          'its AtModem stopped at "CONNECT", since data follows; ' +
            "make a new one when the modem takes commands again",
        );
        // A running command does this when it has its result.
        if (!command) queueMicrotask(() => this.close());
      }
    }
    const line = command?.isDamagedEcho(text)
      ? lineWith(text, { isNotice: true })
      : { text };
    if (!this.#isUnsolicited(text)) this.#syncs.see(line);
    command?.see(line);
    return line;
  }

  #hasStalled(milliseconds: number, deadline = Infinity): boolean {
    const now = performance.now();
    const received = this.#port.stats.bytesReceived;
    if (received !== this.#stall.received) {
      this.#stall = { received, since: now };
    }
    if (!this.#running) return false;
    const { since } = this.#stall;
    const time = Math.min(this.#running.timeout, deadline - since);
    const due = since + Math.min(milliseconds, time / 2);
    if (now < due) this.#rescan.set(due);
    return now >= due;
  }

  #stop(why: string): void {
    const { address } = this.#port;
    const message = `Cannot use ${address}: ${why}`;
    this.#stopped.abort(new PortError(message, { code: "closed", address }));
  }
}
