import { dateOf, type Port, PortError } from "../../../../mod.ts";
import { plural } from "../../../util/describe.ts";
import { toHex } from "../../../util/hex.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { fromLatin1 } from "../../../util/latin1.ts";
import type { Context } from "../../command.ts";
import { awaitLateLf, withoutLineEnd } from "../../input/builtin_framings.ts";
import type { FramingChoice } from "../../input/framings.ts";
import { escapeBytes, toJson } from "../../../util/escape.ts";
import { describe, type Message, toMessage } from "../../output/messages.ts";
import { Tail } from "../../output/tail.ts";
import { either } from "../../../util/words.ts";
import type { Stops } from "./_stops.ts";

/** After this silence, a line with no end may be a prompt. */
const PROMPT_SILENCE = 100;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** What the command line says about each reply. */
export interface Expectation {
  choice: FramingChoice;
  until: Stops;
  fail: Stops;
  timeout: number;
}

/** Reads and prints the answer to one request. */
export class Reply {
  readonly #port: Port;
  readonly #request: string;
  readonly #expected: Expectation;
  readonly #context: Context;
  readonly #tap: Disposable;
  readonly #tail = new Tail();
  #received = 0;
  #printed = 0;
  /** The request itself, if it came back as the first line. */
  #echo: Message | undefined;

  /** Make it before `request` is sent, and dispose of it afterwards. */
  constructor(
    port: Port,
    request: string,
    expected: Expectation,
    context: Context,
  ) {
    this.#port = port;
    this.#request = request;
    this.#expected = expected;
    this.#context = context;
    this.#tap = port.tap(({ direction, bytes }) => {
      if (direction === "out") return;
      this.#received += bytes.length;
      this.#tail.add(bytes);
    });
  }

  [Symbol.dispose](): void {
    this.#tap[Symbol.dispose]();
  }

  async read(): Promise<void> {
    const { args, signal } = this.#context;
    const { choice, timeout } = this.#expected;
    const showsLineEnds = choice.kind === "lines" &&
      ["hex", "raw", "json"].some((name) => args.has(name));
    const framing = choice.framing.detailed().skipErrors();
    const deadline = performance.now() + timeout;
    do {
      const received = this.#received;
      const left = Math.max(0, deadline - performance.now());
      try {
        const frame = await this.#port.readFrame(framing, {
          signal,
          timeout: Math.min(left, PROMPT_SILENCE),
        });
        if (showsLineEnds) await awaitLateLf(this.#port, frame);
        if (await this.#take(toMessage(choice, frame))) return;
      } catch (error) {
        if (error instanceof PortError && error.code === "end-of-stream") break;
        if (!isTimeout(error)) throw error;
        if (received === this.#received && await this.#takePrompt()) return;
      }
    } while (performance.now() < deadline);
    if (this.#echo && this.#ends(this.#echo)) return;
    throw this.#unfinished(timeout, performance.now() < deadline);
  }

  /** Prints a message, and tells whether it was the last. */
  async #take(message: Message): Promise<boolean> {
    const { until, fail } = this.#expected;
    const awaitsFirst = this.#printed === 0 || this.#echo && until.isEmpty;
    if (message.message === "" && awaitsFirst) return false;
    this.#context.out.write(this.#format(message));
    await this.#context.out.ready();
    // The echo of "AT+BOOK" is neither the "OK" nor the lack of an "ERROR"; it
    // counts only if nothing else does.
    if (this.#printed++ === 0 && !(until.isEmpty && fail.isEmpty)) {
      if (message.message === this.#request) this.#echo = message;
      if (this.#echo) return false;
    }
    return this.#ends(message);
  }

  #format(whole: Message): string | Uint8Array {
    const { args } = this.#context;
    const { kind, offset, bytes, message, time } = whole;
    if (args.has("json")) {
      return `${
        toJson({ kind, offset, hex: bytes, message, time: dateOf(time) })
      }\n`;
    }
    if (args.has("raw")) return bytes.slice();
    if (args.has("hex")) return `${toHex(bytes, " ")}\n`;
    if (message instanceof Uint8Array) return `${escapeBytes(message)}\n`;
    return `${describe(this.#expected.choice, whole)}\n`;
  }

  #ends(message: Message): boolean {
    const { until, fail } = this.#expected;
    const failure = this.#find(fail, message);
    if (failure) throw new Error(`The reply holds ${failure}`);
    return until.isEmpty || this.#find(until, message) !== undefined;
  }

  #find(stops: Stops, { message, bytes }: Message): string | undefined {
    const content = message instanceof Uint8Array ? message : bytes;
    // Without its line end too, so that a pattern's "$" matches.
    const forms = [content, withoutLineEnd(content)].map((form) =>
      decoder.decode(form)
    );
    if (typeof message === "string") forms.push(message);
    const inHex = this.#context.args.has("hex");
    return stops.find(forms, inHex ? toHex(bytes, " ") : undefined);
  }

  /** Takes an unfinished line, such as "> ", if it is what the caller awaits. */
  async #takePrompt(): Promise<boolean> {
    const { choice, until, fail } = this.#expected;
    const bytes = this.#tail.openLine;
    if (choice.kind !== "lines" || bytes.length === 0) return false;
    const prompt = {
      kind: "lines",
      message: decoder.decode(bytes),
      bytes,
      offset: this.#port.stats.bytesReceived - bytes.length,
      time: performance.now(),
    };
    return [until, fail].some((stops) => this.#find(stops, prompt)) &&
      await this.#take(prompt);
  }

  #unfinished(timeout: number, hungUp: boolean): Error {
    const { choice, until } = this.#expected;
    const what = `No ${
      either(until.names) || "reply"
    } from ${this.#port.address}`;
    if (hungUp) return new Error(`${what}: the other side closed`);
    const advice = this.#received === 0
      ? "check the baud rate and --eol, or try --wait or a longer --timeout"
      : `${plural(this.#received, "byte")} came, ending in ` +
        `"${escapeBytes(fromLatin1(this.#tail.text.slice(-32)))}"; ` +
        (this.#printed > 0
          ? "check --until, or try a longer --timeout"
          : choice.kind === "idle"
          ? "no silence ended them, so try a longer --timeout or another --framing"
          : "check the baud rate and --framing, or try --framing idle:50 --hex");
    return new DOMException(
      `${what} within the timeout of ${timeout} ms: ${advice}`,
      "TimeoutError",
    );
  }
}
