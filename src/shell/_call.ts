/** One call of `Shell.run`, from when its turn begins. */
import { lasting } from "../channel/mod.ts";
import { FrameError } from "../framing/frame_error.ts";
import type { Expected, Port } from "../port/mod.ts";
import { Alarm } from "../util/alarm.ts";
import { stripAnsi, stripControls } from "../util/ansi.ts";
import { describe, lastLines, printable, quote } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { describePattern, type Pattern, toRegExp } from "../util/pattern.ts";
import { onCancel, sleep } from "../util/wait.ts";
import { type Crash, CrashWatch } from "./_crash_watch.ts";
import { Echo, lostTab } from "./_echo.ts";
import { linesOf, MOVES, Transcript } from "./_transcript.ts";
import type { ShellOptions } from "./options.ts";
import { ShellError } from "./shell_error.ts";

/** The checked options, and what one call leaves for the next. */
export interface ShellState extends Required<ShellOptions> {
  port: Port;
  /**
   * "busy": a command has not ended. "doubtful": a prompt came, but perhaps not
   * that command's. After either, the next call begins with an interrupt.
   */
  console: "ready" | "busy" | "doubtful";
  /** The latest line that was typed. */
  line?: string;
}

/** What the latest call left for a new `Shell`, also after a reconnection. */
interface Left {
  /** If its command did not end: how many bytes had been read from the port. */
  unfinishedAt?: number;
}

/** The most bytes that one command may print. */
const MAX_OUTPUT = 16 * 1024 * 1024;
/** Milliseconds in which a console that is at its prompt answers a key. */
const KEY_ANSWER = 500;
/** Milliseconds for the rest of a crash's text, such as the registers. */
const CRASH_TIME = 500;
/** How often a command waits for `idle`, while old input keeps coming. */
const MAX_SETTLING = 10;
/** The prompt inside a loop or a here-document: "> ", "for> " or "... ". */
const CONTINUATION = /(?<![^\r\n])(?:[a-z -]{0,64}>|\.\.\.) +/;
const NO_ECHO = "a prompt came, but no echo of the whole command before it " +
  "(see the option echo, and the port's charDelay)";

/** `pattern`, and then `suffix`. */
function extend(pattern: Pattern, suffix: string): RegExp {
  const { source, flags } = toRegExp(pattern);
  return new RegExp(`(?:${source})${suffix}`, flags.replace(/[gy]/g, ""));
}

const textOf = (bytes: Uint8Array): string =>
  stripControls(stripAnsi(new TextDecoder().decode(bytes.subarray(-1024))));

/** Lines for the message of an error, each on its own. */
const indented = (lines: string[]): string =>
  lines.map((line) => `\n    ${printable(line.slice(0, 200))}`).join("");

export class Call {
  #state: ShellState;
  #port: Port;
  #what: string;
  #cancelled = new AbortController();
  #signal = this.#cancelled.signal;
  #watch!: CrashWatch;
  /** How far the call has come, for the message of a timeout. */
  #stage = "it was not sent";
  #transcript: Transcript | undefined;
  /** The count of received bytes at which the output is too long. */
  #limit = Infinity;

  /** `what` is the action, as in `run "ls" on COM3`. */
  constructor(state: ShellState, what: string) {
    this.#state = state;
    this.#port = state.port;
    this.#what = what;
  }

  async run(
    lines: string[],
    check: boolean,
    timeout: number,
    signal: AbortSignal | undefined,
  ): Promise<string> {
    signal?.throwIfAborted();
    const stop = onCancel(this.#what, signal, timeout, (reason, timedOut) => {
      const why = timedOut &&
        `${(reason as Error).message}; ${this.#explain()}`;
      this.#cancelled.abort(
        why ? new DOMException(why, "TimeoutError") : reason,
      );
    });
    const left = this.#inherit();
    const crashEnd = new Alarm(() => this.#cancelled.abort());
    const watch = this.#watch = new CrashWatch(
      this.#port,
      this.#state.fail,
      this.#state.console === "ready" ? "" : this.#state.line ?? "",
      () => crashEnd.set(performance.now() + CRASH_TIME),
    );
    try {
      const output = await this.#converse(lines, check);
      if (!watch.crash) return output;
    } catch (error) {
      // A crash is the cause of a timeout or a disconnection that follows it.
      if (!watch.crash || signal?.aborted) throw error;
    } finally {
      stop();
      left.unfinishedAt = this.#state.console === "ready"
        ? undefined
        : this.#taken;
      crashEnd.clear();
      watch[Symbol.dispose]();
    }
    throw this.#crashError(watch.crash);
  }

  get #taken(): number {
    return this.#port.stats.bytesReceived - this.#port.bytesToRead;
  }

  /**
   * Another `Shell` may have left a command running, whose output must not pass
   * for ours. A program that has read the port since has dealt with that.
   */
  #inherit(): Left {
    const state = this.#state;
    const name = `shell ${state.prompt}`;
    const left = lasting<Left>(this.#port, name, () => ({}));
    if (
      state.console === "ready" && left.unfinishedAt !== undefined &&
      [0, left.unfinishedAt].includes(this.#taken)
    ) state.console = "doubtful";
    return left;
  }

  async #converse(lines: string[], check: boolean): Promise<string> {
    if (this.#state.console !== "ready") await this.#interrupt();
    await this.#dropOldInput();
    const outputs = [];
    let inDocument = false;
    for (const [i, line] of lines.entries()) {
      outputs.push(await this.#enter(line, i < lines.length - 1));
      // Outside a here-document, a shell does not miss an indentation.
      inDocument ||= /<<(?!-)/.test(line);
      const typed = inDocument ? line : line.trim();
      if (!lostTab(typed, this.#transcript!.echoed ?? typed)) continue;
      const output = outputs.flat().join("\n");
      throw new ShellError(
        `Cannot ${this.#what}: the console took a tab as its completion key; ` +
          "use spaces, or printf with \\t",
        { output },
      );
    }
    const output = outputs.flat();
    if (check) await this.#checkStatus(output);
    return output.join("\n");
  }

  /** Waits for a silence, so that the end of an old line is not in the echo. */
  async #dropOldInput(): Promise<void> {
    for (let i = 0; textOf(this.#port.readAvailable()).trim(); i++) {
      if (i === MAX_SETTLING) break;
      await sleep(this.#state.idle, this.#signal);
    }
    this.#limit = this.#port.stats.bytesReceived + MAX_OUTPUT;
  }

  /** Types `line`, and returns its output. `more` says that another follows. */
  async #enter(line: string, more: boolean): Promise<string[]> {
    const state = this.#state;
    const { prompt, answer } = state;
    const transcript = this.#transcript = new Transcript(
      state.echo ? new Echo(line, extend(prompt, "(?![^])")) : undefined,
    );
    const patterns: Record<string, Pattern> = { prompt };
    for (const [i, [question]] of answer.entries()) {
      patterns[`question ${i}`] = extend(question, ".*");
    }
    if (more) patterns.continuation = CONTINUATION;

    if (state.echo) this.#watch.expectEcho(state.line = line);
    this.#stage = `the prompt ${describePattern(prompt)} did not come`;
    await this.#type(line + state.newline);
    for (;;) {
      const { kind, before, match } = await this.#expect(patterns);
      transcript.add(before);
      state.console = kind === "prompt" ? "doubtful" : "busy";
      if (transcript.awaitsEcho && kind === "prompt") {
        await this.#judgeEcho(transcript);
      }
      if (transcript.awaitsEcho) {
        transcript.pass(match[0], kind === "prompt");
      } else if (kind === "prompt") {
        state.console = "ready";
        return transcript.lines();
      } else if (kind !== "continuation") {
        await this.#answer(answer[Number(kind.split(" ")[1])][1], transcript);
      } else if (transcript.lines().length === 0) return [];
      else transcript.pass(match[0], false);
    }
  }

  /**
   * A prompt came with no plain echo before it. Unless more input follows, the
   * echo was damaged, or came after log messages, or is still to come.
   */
  async #judgeEcho(transcript: Transcript): Promise<void> {
    this.#stage = NO_ECHO;
    const end = transcript.echoAfterLogs;
    if (end === undefined && !transcript.hasDamagedEcho) return;
    if (await this.#nextInput()) return;
    if (end !== undefined && await this.#echoesKeys()) {
      return transcript.dropEcho(end);
    }
    const lines = transcript.lines();
    throw new ShellError(
      `Cannot ${this.#what}: ${NO_ECHO}${indented(lines.slice(0, 10))}`,
      { output: lines.join("\n") },
    );
  }

  /** Types a space at the prompt, and takes it back. */
  async #echoesKeys(): Promise<boolean> {
    await this.#type(" ");
    this.#state.console = "doubtful";
    if (await this.#nextInput() !== " ") return false;
    this.#port.readAvailable();
    // An interrupt is the second choice, since it changes the exit status.
    await this.#type("\x7f");
    this.#state.console = "doubtful";
    if (!(await this.#nextInput()).includes("\b")) await this.#interrupt();
    this.#port.readAvailable();
    return true;
  }

  /** The text that a console at its prompt prints now, if any. It stays unread. */
  async #nextInput(): Promise<string> {
    for (let i = 0; i < 10 && !textOf(this.#port.peek()); i++) {
      await sleep(KEY_ANSWER / 10, this.#signal);
    }
    return textOf(this.#port.peek());
  }

  async #answer(answer: string, transcript: Transcript): Promise<void> {
    await this.#type(answer);
    const options = { signal: this.#signal, timeout: Infinity };
    const { match } = await this.#port.expect(MOVES, options);
    transcript.dropQuestion(answer, match[0]);
  }

  async #checkStatus(output: string[]): Promise<void> {
    const answer = await this.#enter("echo $?", false);
    const numbers = answer.filter((line) => /^-?\d+$/.test(line));
    const status = numbers.length === 1 ? Number(numbers[0]) : undefined;
    if (status === 0) return;
    const why = status === undefined
      ? `"echo $?" gave ${describe(answer.join("\n"))}, and no exit status`
      : `its exit status is ${status}`;
    throw new ShellError(
      `Cannot ${this.#what}: ${why}${indented(output.slice(-10))}`,
      { output: output.join("\n"), status },
    );
  }

  /** Ends the previous command, which was given up. */
  async #interrupt(): Promise<void> {
    const state = this.#state;
    const { prompt, idle } = state;
    const comes = (timeout: number): Promise<boolean> =>
      this.#expect({ prompt }, timeout).then(() => true, (error) => {
        if (this.#signal.aborted) throw error;
        if (isTimeout(error) || error instanceof FrameError) return false;
        throw error;
      });
    this.#stage = `the prompt ${describePattern(prompt)} did not come after ` +
      "interrupting the previous command";
    const came = await comes(2 * idle);
    const rest = textOf(this.#port.readAvailable()).trim();
    // At its prompt, a simple console prints nothing for an interrupt.
    const atPrompt = came || state.console === "doubtful" && !rest;
    await this.#type(state.interrupt);
    if (atPrompt) state.console = "doubtful";
    if (atPrompt) await comes(KEY_ANSWER);
    else await this.#expect({ prompt });
    state.console = "ready";
  }

  /** Nothing is typed after a crash: the next prompt may be a boot loader's. */
  async #type(text: string): Promise<void> {
    if (this.#watch.crash) this.#cancelled.abort();
    this.#signal.throwIfAborted();
    this.#state.console = "busy";
    await this.#port.write(text, { signal: this.#signal });
  }

  /** The one of `patterns` that a silence follows. */
  async #expect(
    patterns: Record<string, Pattern>,
    timeout = Infinity,
  ): Promise<Expected> {
    const room = Math.min(MAX_OUTPUT, this.#limit - this.#taken);
    try {
      return await this.#port.expect(patterns, {
        idle: this.#state.idle,
        stripAnsi: true,
        maxLength: Math.max(1, room),
        signal: this.#signal,
        timeout,
      });
    } catch (error) {
      if (!(error instanceof FrameError)) throw error;
      throw new FrameError(
        `Cannot ${this.#what}: it printed more than 16 MiB; ` +
          "read such output from the port, with lines()",
        { reason: error.reason, bytes: error.bytes },
      );
    }
  }

  #explain(): string {
    const read = this.#transcript?.text.slice(-1024) ?? "";
    const last = lastLines(read + textOf(this.#port.peek()));
    const isStuck = this.#port.bytesToWrite > 0;
    return `${isStuck ? "the port did not take the command" : this.#stage}; ${
      last ? `the input ends with ${quote(last)}` : "nothing came"
    }`;
  }

  #crashError({ pattern, before, after }: Crash): ShellError {
    // The next command must not fail for the same text.
    this.#port.readAvailable();
    const lines = linesOf(before + after);
    const at = before.split("\n").length - 1;
    return new ShellError(
      `Cannot ${this.#what}: the console printed ${pattern}` +
        indented(lines.slice(Math.max(0, at - 4), at + 20)),
      { output: lines.join("\n") },
    );
  }
}
