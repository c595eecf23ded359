import type { Port, Traffic } from "../../../port/mod.ts";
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

/** After this silence, a line with no end may be a prompt. */
const PROMPT_SILENCE = 100;
/**
 * After a timeout the reply may still come, and the next program would take it
 * for its own. So `send` waits for it as long again, at most this long, as a
 * `Channel` does.
 */
const MAX_GRACE = 1000;
/** How many of the latest bytes an error shows. */
const TAIL = 32;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** What the command line says about each reply. */
export interface Expectation {
  format: Format;
  printer: MessagePrinter;
  until: Stops;
  fail: Stops;
  timeout: number;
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
  #promptTimer: ReturnType<typeof setTimeout> | undefined;
  #tail: Uint8Array = new Uint8Array();
  #received = 0;
  #taken = 0;
  /** The timeout is over, and messages are only dropped. */
  #isLate = false;
  /** The request itself, if it came back first. */
  #echo: Message | undefined;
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
    const source = { isLive: true, started: new Date(), isTwoWay: true };
    this.#feed = new Feed(expected.format, this, source, this.#over.signal);
    // Modbus needs the request to make sense of the reply.
    const time = performance.now();
    this.#feed.push({ direction: "out", bytes: request, time });
  }

  /** Call it when the request has been written. */
  async read(): Promise<void> {
    const hungUp = await this.#listen();
    if (!this.#outcome || this.#isLate) throw this.#unfinished(hungUp);
    const { failure } = this.#outcome;
    if (failure) throw new Error(`The reply holds ${failure}`);
  }

  traffic({ direction, bytes }: Traffic): void {
    if (direction === "out") return;
    this.#received += bytes.length;
    this.#tail = concat([this.#tail, bytes]).slice(-TAIL);
    clearTimeout(this.#promptTimer);
    this.#promptTimer = setTimeout(() => this.#takePrompt(), PROMPT_SILENCE);
  }

  message(message: Message): void {
    if (message.direction === "out") return;
    const { until, printer } = this.#expected;
    const awaitsFirst = this.#taken === 0 || this.#echo && until.isEmpty;
    if (message.message === "" && awaitsFirst) return;
    message.direction = undefined;
    // The echo of "AT+BOOK" is not the reply, nor its "OK".
    const isEcho = this.#taken++ === 0 && this.#mayBeEcho(message);
    if (!this.#isLate && (!isEcho || this.#hasStops)) printer.print(message);
    if (isEcho) this.#echo = message;
    else this.#judge(message);
  }

  get #hasStops(): boolean {
    return !(this.#expected.until.isEmpty && this.#expected.fail.isEmpty);
  }

  /** Reads until the reply is over. Tells whether the other side closed. */
  async #listen(): Promise<boolean> {
    const { out } = this.#context;
    const [port, feed, over] = [this.#port, this.#feed, this.#over];
    const signal = AbortSignal.any([this.#context.signal, over.signal]);
    const { timeout } = this.#expected;
    let timer = setTimeout(() => {
      this.#takeEcho();
      if (this.#outcome) return;
      this.#isLate = true;
      timer = setTimeout(() => over.abort(), Math.min(timeout, MAX_GRACE));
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
      clearTimeout(this.#promptTimer);
    }
  }

  #mayBeEcho({ bytes, meaning }: Message): boolean {
    const isKnown = this.#port.localEcho !== undefined;
    const [copy, request] = [bytes, this.#request].map(withoutLineEnd);
    return !isKnown && !meaning.isUnchecked && copy.length === request.length &&
      matchLength(copy, 0, request) === request.length;
  }

  /** A loopback, or a device that confirms by repeating, sends nothing more. */
  #takeEcho(): void {
    const echo = this.#echo;
    const isAlone = this.#taken === 1 && !this.#isLate;
    if (!echo || !isAlone || echo.kind === "request") return;
    this.#judge(echo);
    if (!this.#outcome) return;
    if (!this.#hasStops) this.#expected.printer.print(echo);
    if (echo.kind === "reply") return;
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
    this.#outcome = { failure };
    this.#over.abort();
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
  #takePrompt(): void {
    const { until, fail } = this.#expected;
    const prompt = this.#feed.prompt();
    if (!prompt || this.#over.signal.aborted) return;
    const isAwaited = [until, fail].some((stops) => this.#find(stops, prompt));
    if (isAwaited && !this.#mayBeEcho(prompt)) this.message(prompt);
  }

  #unfinished(hungUp: boolean): Error {
    const { format, until, timeout } = this.#expected;
    const awaited = either(until.names) || "reply";
    const what = `No ${awaited} from ${this.#port.address}`;
    if (hungUp) return new Error(`${what}: the other side closed`);
    const advice = this.#outcome
      ? "it came later, so use a longer --timeout"
      : this.#received === 0
      ? "check the baud rate and --eol, or try --wait or a longer --timeout"
      : this.#echo && this.#taken === 1
      ? "only its echo came; check --eol and the wiring, or try a longer --timeout"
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
