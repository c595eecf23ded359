import { concat } from "../../util/bytes.ts";
import { sleep } from "../../util/wait.ts";
import { variable } from "../environment.ts";
import { messageOf } from "../errors.ts";
import { escapeText } from "../../util/escape.ts";

/** Select Graphic Rendition parameters. */
export const STYLE = { bold: 1, dim: 2, red: 31, yellow: 33, cyan: 36 };

/** Queued output past which `ready` makes its caller wait. */
const HIGH_WATER = 64 * 1024;
/** After a write of fewer bytes, `gathers` waits this many milliseconds. */
const SHORT_WRITE = HIGH_WATER / 2;
const GATHER_TIME = 10;
const CLEAR_LINE = "\r\x1b[K";
/** A line that wraps could not be cleared. */
const WRAP_OFF = "\x1b[?7l";
const WRAP_ON = "\x1b[?7h";
const encoder = new TextEncoder();

type Stream = typeof Deno.stdout | typeof Deno.stderr;
type Data = string | Uint8Array | Promise<string>;

/** Whether `stream` is a terminal that understands escape sequences. */
export function isScreen(stream: Stream): boolean {
  return stream.isTerminal() && variable("TERM") !== "dumb";
}

/** Colours text, or leaves it as it is where colour is unwanted. */
export type Paint = (style: number, text: string) => string;

function painter(stream: Stream): Paint {
  return isScreen(stream) && !Deno.noColor
    ? (style, text) => `\x1b[${style}m${text}\x1b[0m`
    : (_, text) => text;
}

/**
 * Standard output and standard error behind one queue, so that they keep their
 * order. Whatever is queued during one write leaves in the next, which batches
 * fast output and never delays slow output. Writes never block the event loop,
 * so signals are served even when a pager has stopped reading.
 */
export class Output {
  /** For standard output. */
  readonly paint: Paint = painter(Deno.stdout);
  /**
   * Lines that follow each other closely leave together, a moment later. A write
   * costs more than all else that is done for a line.
   */
  gathers = false;
  /** CRLF for a terminal whose driver may stop adding the CR. */
  noteEnd = "\n";
  readonly #paintNote = painter(Deno.stderr);
  readonly #onBroken: (failure?: Error) => void;
  readonly #broken = new Set<Stream>();
  #queue: { stream: Stream; data: Data }[] = [];
  #queued = 0;
  #pumping: Promise<void> | undefined;
  /** Resolves when the queue is short again. A steady stream never empties it. */
  #room: PromiseWithResolvers<void> | undefined;
  #warning: Promise<void> | undefined;
  /** The stream that shows a progress line. */
  #progressOn: Stream | undefined;

  /** Calls `onBroken` when standard output is gone; a closed pipe is not a failure. */
  constructor(onBroken: (failure?: Error) => void) {
    this.#onBroken = onBroken;
  }

  /** Whether standard output is gone. */
  get isClosed(): boolean {
    return this.#broken.has(Deno.stdout);
  }

  /** Whether all has been written. */
  get isIdle(): boolean {
    return this.#pumping === undefined;
  }

  /** So much waits that a producer who cannot wait should drop its output. */
  get isSwamped(): boolean {
    return this.#queued > 64 * HIGH_WATER;
  }

  /** Data, for standard output, exactly as given. Later output waits for a promise. */
  write(data: Data): void {
    if (this.#progressOn && Deno.stdout.isTerminal()) this.progress("");
    this.#enqueue(Deno.stdout, data);
  }

  /** One line for standard error; it is escaped here. */
  note(text: string, style: number = STYLE.dim): void {
    this.progress("");
    this.#enqueue(Deno.stderr, this.#noteLine(text, style));
  }

  /** A warning that goes ahead of the queue, for when standard output is stalled. */
  warnNow(text: string): void {
    const line = this.#noteLine(text, STYLE.yellow);
    const send = () => this.#send(Deno.stderr, encoder.encode(line));
    this.#warning = this.#warning?.then(send) ?? send();
  }

  /** Replaces the progress line of a terminal; "" removes it. */
  progress(text: string, stream: Stream = Deno.stderr): void {
    if (text === "") {
      if (this.#progressOn) this.#enqueue(this.#progressOn, CLEAR_LINE);
      this.#progressOn = undefined;
    } else if (isScreen(stream)) {
      this.#progressOn = stream;
      this.#enqueue(stream, CLEAR_LINE + WRAP_OFF + text + WRAP_ON);
    }
  }

  /** Backpressure: a producer awaits this after each write. */
  ready(): Promise<void> | undefined {
    if (this.#queued <= HIGH_WATER) return undefined;
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  async flush(): Promise<void> {
    await this.#warning;
    await this.#pumping;
  }

  #noteLine(text: string, style: number): string {
    return this.#paintNote(style, escapeText(text)) + this.noteEnd;
  }

  #enqueue(stream: Stream, data: Data): void {
    const last = this.#queue.at(-1);
    if (
      last?.stream === stream && typeof last.data === "string" &&
      typeof data === "string"
    ) last.data += data;
    else this.#queue.push({ stream, data });
    if (data instanceof Promise) {
      const place = this.#queue.at(-1)!;
      data.then((text) => this.#queued += (place.data = text).length);
    } else this.#queued += data.length;
    this.#pumping ??= this.#pump();
  }

  async #pump(): Promise<void> {
    // The queue is never empty here, so this awaits before it clears #pumping.
    while (this.#queue.length > 0) {
      const [{ stream, data: first }] = this.#queue;
      if (first instanceof Promise) await first;
      const parts = this.#takeReady(stream);
      const pieces = parts.map((part) =>
        typeof part === "string" ? encoder.encode(part) : part
      );
      const bytes = pieces.length === 1 ? pieces[0] : concat(pieces);
      await this.#send(stream, bytes);
      for (const part of parts) this.#queued -= part.length;
      if (this.#queued <= HIGH_WATER) {
        this.#room?.resolve();
        this.#room = undefined;
      }
      if (this.gathers && bytes.length < SHORT_WRITE) await sleep(GATHER_TIME);
    }
    this.#pumping = undefined;
  }

  /** Takes what is next in the queue, for `stream`, and no longer a promise. */
  #takeReady(stream: Stream): (string | Uint8Array)[] {
    const parts = [];
    for (const next of this.#queue) {
      if (next.stream !== stream || next.data instanceof Promise) break;
      parts.push(next.data);
    }
    this.#queue.splice(0, parts.length);
    return parts;
  }

  async #send(stream: Stream, bytes: Uint8Array): Promise<void> {
    while (bytes.length > 0 && !this.#broken.has(stream)) {
      try {
        bytes = bytes.subarray(await stream.write(bytes));
      } catch (error) {
        const { name } = error as Error;
        if (name === "WouldBlock") {
          // Another program left the descriptor non-blocking.
          await sleep(5);
          continue;
        }
        this.#broken.add(stream);
        if (stream !== Deno.stdout) return;
        this.#onBroken(
          name === "BrokenPipe"
            ? undefined
            : new Error(`Cannot write the output: ${messageOf(error)}`),
        );
      }
    }
  }
}
