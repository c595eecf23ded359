import { retryPolicy } from "../../../channel/options.ts";
import type { Port, Traffic } from "../../../port/mod.ts";
import type { Expected } from "../../../protocols/catalog.ts";
import { stripAnsi } from "../../../util/ansi.ts";
import { concat, matchLength } from "../../../util/bytes.ts";
import { countBytes } from "../../../util/describe.ts";
import { escapeBytes, withoutLineEnd } from "../../../util/escape.ts";
import { toHex } from "../../../util/hex.ts";
import { either } from "../../../util/words.ts";
import type { Context } from "../../command.ts";
import type { MessagePrinter } from "../../output/message_printer.ts";
import { STYLE } from "../../output/output.ts";
import {
  Feed,
  type Format,
  type Message,
  type View,
} from "../../pipeline/mod.ts";
import type { Stops } from "./_stops.ts";

/** After this many milliseconds, the device has probably said all. */
const SILENCE = 100;
/** A refusal that is all code, as from a modem or a G-code controller. */
const ERROR_CODE = /^(\+CM[ES] )?error(: ?\d+)?$/i;
/** How many of the latest bytes an error shows. */
const TAIL = 32;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** What the command line says about each reply. */
export interface Expectation {
  format: Format;
  printer: MessagePrinter | undefined;
  until: Stops;
  fail: Stops;
  timeout: number;
  /** Whether a copy of each request comes back, if that is known. */
  echoes?: boolean;
}

/** The view of `send`: it prints the answer to one request, and finds its end. */
export class Reply implements View {
  readonly #port: Port;
  readonly #request: Uint8Array;
  readonly #expected: Expectation;
  readonly #context: Context;
  /** Aborts at the reply's last message, or when it is given up. */
  readonly #over = new AbortController();
  readonly #feed: Feed;
  readonly #protocol: Expected | undefined;
  #silenceTimer: ReturnType<typeof setTimeout> | undefined;
  #tail: Uint8Array = new Uint8Array();
  #received = 0;
  #taken = 0;
  /** The timeout is over, and messages are only dropped. */
  #isLate = false;
  /** The request itself, if it came back first. */
  #echo: Message | undefined;
  /** The latest message that was not an empty line. */
  #latest: Message | undefined;
  /** Set at the reply's last message. */
  #outcome: { failure: string | undefined } | undefined;

  constructor(
    port: Port,
    request: Uint8Array,
    expected: Expectation,
    context: Context,
  ) {
    this.#port = port;
    this.#request = request;
    this.#expected = expected;
    this.#context = context;
    this.#protocol = expected.format.meaning.expect?.(request);
    const source = { isLive: true, started: new Date(), isTwoWay: true };
    this.#feed = new Feed(expected.format, this, source, this.#over.signal);
    // Modbus needs the request to make sense of the reply.
    const time = performance.now();
    this.#feed.push({ direction: "out", bytes: request, time });
  }

  /** Call it when the request has been written. */
  async read(): Promise<void> {
    // Otherwise the next program would take a late reply for its own.
    const { grace } = retryPolicy(this.#expected);
    const hungUp = await this.#listen(grace);
    if (!this.#outcome || this.#isLate) throw this.#unfinished(hungUp);
    const { failure } = this.#outcome;
    if (failure) throw new Error(`The reply holds ${failure}`);
  }

  /** In place of `read`: whether the line echoes, unless noise hides that. */
  async findEcho(): Promise<boolean | undefined> {
    await this.#listen(0);
    if (this.#echo) return true;
    const isClean = this.#received === (this.#latest?.bytes.length ?? 0);
    return isClean ? false : undefined;
  }

  traffic({ direction, bytes }: Traffic): void {
    if (direction === "out") return;
    this.#received += bytes.length;
    this.#tail = concat([this.#tail, bytes]).slice(-TAIL);
    clearTimeout(this.#silenceTimer);
    this.#silenceTimer = setTimeout(() => this.#atSilence(), SILENCE);
  }

  message(message: Message): void {
    if (message.direction === "out") return;
    const { until, printer } = this.#expected;
    const awaitsFirst = this.#taken === 0 || this.#echo && until.isEmpty;
    if (message.message === "" && awaitsFirst) return;
    message.direction = undefined;
    if (message.message !== "") this.#latest = message;
    if (until.isEmpty && this.#isStray(message)) return;
    // The echo of "AT+BOOK" is not the reply, nor its "OK".
    const isEcho = this.#taken++ === 0 && this.#mayBeEcho(message);
    if (!this.#isLate && (!isEcho || this.#hasStops)) printer?.print(message);
    if (isEcho) this.#echo = message;
    else this.#judge(message);
  }

  get #hasStops(): boolean {
    return !(this.#expected.until.isEmpty && this.#expected.fail.isEmpty);
  }

  /** Reads until the reply is over. Tells whether the other side closed. */
  async #listen(grace: number): Promise<boolean> {
    const { out } = this.#context;
    const [port, feed, over] = [this.#port, this.#feed, this.#over];
    const signal = AbortSignal.any([this.#context.signal, over.signal]);
    const { timeout } = this.#expected;
    let timer = setTimeout(() => {
      this.#isLate = true;
      timer = setTimeout(() => {
        this.#takeEcho();
        over.abort();
      }, grace);
    }, timeout);
    feed.poll = () => port.peek({ maxLength: 0 });
    const tap = port.tap((traffic) => feed.push(traffic), { unread: true });
    try {
      while (await port.read({ signal })) await feed.pause(out.ready());
      feed.end("clean");
      this.#takeEcho();
      return !this.#isLate;
    } catch (error) {
      if (!over.signal.aborted && !this.#isLate) throw error;
      return false;
    } finally {
      tap[Symbol.dispose]();
      over.abort();
      feed.end("cut");
      clearTimeout(timer);
      clearTimeout(this.#silenceTimer);
    }
  }

  /** Whether the protocol says that it answers another request. */
  #isStray({ message }: Message): boolean {
    return this.#protocol?.fits(message) === false;
  }

  #mayBeEcho({ bytes }: Message): boolean {
    const [copy, request] = [bytes, this.#request].map(withoutLineEnd);
    return this.#expected.echoes !== false && copy.length === request.length &&
      matchLength(copy, 0, request) === request.length;
  }

  /**
   * A loopback, or a device that confirms by repeating, sends nothing more. That
   * shows only once a late reply has had its time too.
   */
  #takeEcho(): void {
    const echo = this.#echo;
    const isAlone = this.#taken === 1;
    const mayBeReply = !this.#expected.echoes && echo?.kind !== "request";
    if (!echo || !isAlone || !mayBeReply) return;
    this.#judge(echo);
    if (!this.#outcome) return;
    this.#isLate = false;
    if (!this.#hasStops) this.#expected.printer?.print(echo);
    this.#context.out.note(
      "Only a copy of the message came back; it may be an echo.",
      STYLE.yellow,
    );
  }

  /** Ends the reply if this is its last message. */
  #judge(message: Message): void {
    const { until, fail } = this.#expected;
    const failure = this.#find(fail, message);
    if (!failure && !until.isEmpty && !this.#find(until, message)) return;
    this.#end(failure);
  }

  #end(failure: string | undefined): void {
    this.#outcome = { failure };
    this.#over.abort();
  }

  #find(stops: Stops, { message, bytes }: Message): string | undefined {
    const content = message instanceof Uint8Array ? message : bytes;
    // Without its line end too, so that a pattern's "$" matches.
    const forms = [content, withoutLineEnd(content)].map((form) =>
      decoder.decode(form)
    );
    if (typeof message === "string") forms.push(message, stripAnsi(message));
    const hex = this.#context.args.has("hex") && toHex(bytes, " ");
    if (hex) forms.push(hex, hex.toUpperCase());
    return stops.find(forms);
  }

  /**
   * Takes an unfinished line, such as "> ", if it is what the caller awaits.
   * Without --fail, it gives up if the device's last word was an error code.
   */
  #atSilence(): void {
    if (this.#over.signal.aborted) return;
    const { until, fail } = this.#expected;
    const prompt = this.#feed.prompt();
    if (!prompt) {
      const last = this.#latest === this.#echo ? "" : this.#latest!.text();
      if (fail.isEmpty && ERROR_CODE.test(last)) this.#end(`"${last}"`);
      return;
    }
    const isAwaited = [until, fail].some((stops) => this.#find(stops, prompt));
    if (isAwaited && !this.#mayBeEcho(prompt)) this.message(prompt);
  }

  #unfinished(hungUp: boolean): Error {
    const { format, until, timeout } = this.#expected;
    const awaited = either(until.names) || "reply";
    const what = `No ${awaited} from ${this.#port.address}`;
    if (hungUp) return new Error(`${what}: the other side closed`);
    const request = format.meaning.wrap ? "MESSAGE" : "--eol";
    const advice = this.#outcome
      ? "it came later, so use a longer --timeout"
      : this.#received === 0
      ? `check the baud rate and ${request}, or try --wait or a longer --timeout`
      : this.#echo && this.#echo === this.#latest
      ? `only its echo came; check ${request} and the wiring, or try a longer --timeout`
      : this.#latest && this.#isStray(this.#latest)
      ? `only "${this.#latest.text()}" came, which answers another request; ` +
        "--framing idle:50 --input-hex --hex takes any reply"
      : `${countBytes(this.#received)} came, ending in ` +
        `"${escapeBytes(this.#tail)}"; ` +
        (this.#taken > 0
          ? "check --until, or try a longer --timeout"
          : format.name === "idle"
          ? "no silence ended them, so try a longer --timeout or another --framing"
          : "check the baud rate and --framing, or try --framing idle:50 --hex");
    return new DOMException(
      `${what} within the timeout of ${timeout} ms: ${advice}`,
      "TimeoutError",
    );
  }
}
