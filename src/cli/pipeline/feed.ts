import { DuplexDecoder, type Heard } from "../../capture/duplex_decoder.ts";
import type { Frame } from "../../framing/mod.ts";
import type { Traffic } from "../../port/mod.ts";
import type { Direction, Kinds } from "../../protocols/catalog.ts";
import { Alarm } from "../../util/alarm.ts";
import { concat } from "../../util/bytes.ts";
import { dateOf } from "../../util/date_of.ts";
import { withoutLineEnd } from "../../util/escape.ts";
import type { DeviceUse } from "./device.ts";
import type { Format } from "./format.ts";
import { type Meaning, Message } from "./message.ts";
import type { SourceInfo, View } from "./view.ts";

const CR = 0x0d;
/** Milliseconds that an LF may trail its CR, on a slow line or over USB. */
const LF_DELAY = 100;
const MAX_OPEN_LINE = 1024;

/**
 * Turns a source's bytes into messages for a view, over any number of
 * connections. A live source's times are those of `performance.now()`, and a
 * recording's count from its start.
 */
export class Feed {
  /** While set, messages are given to the view's `missed`, and counted. */
  isDropping = false;
  dropped = { messages: 0, bytes: 0 };
  /** Fetches input that waits for this busy program, so that it is no silence. */
  poll: (() => void) | undefined;

  readonly #format: Format;
  readonly #view: View;
  readonly #source: Omit<SourceInfo, "openLine">;
  readonly #signal: AbortSignal;
  readonly #decoder: DuplexDecoder;
  readonly #alarm = new Alarm(() => this.#wake());
  readonly #kinds = new Map<Meaning, Kinds>();
  #observer: ReturnType<DeviceUse["observer"]> | undefined;
  #isPaused = false;
  /** A CR that is held back, so that a late LF joins its line's wire bytes. */
  #held: Traffic | undefined;

  constructor(
    format: Format,
    view: View,
    source: Omit<SourceInfo, "openLine">,
    signal: AbortSignal,
  ) {
    this.#format = format;
    this.#view = view;
    this.#source = source;
    this.#signal = signal;
    this.#decoder = new DuplexDecoder(
      format.framing(source.started !== undefined),
      { isBus: format.meaning.isBus, endsAtTurn: format.isRaw },
    );
    this.#observer = format.device?.observer();
    view.start?.({ ...source, openLine: () => this.#openLine() });
  }

  /** What this throws ends the command, as all uncaught errors do. */
  push(traffic: Traffic): void {
    this.#view.traffic?.(traffic);
    const { direction, time } = traffic;
    let { bytes } = traffic;
    if (this.#held?.direction === direction) {
      bytes = concat([this.#held.bytes, bytes]);
      this.#held = undefined;
    } else this.#release();
    const holds = this.#format.keepsLineEnds && this.#source.isLive;
    if (holds && bytes.at(-1) === CR) {
      this.#held = { direction, bytes: bytes.subarray(-1), time };
      bytes = bytes.subarray(0, -1);
    }
    // A device file's request need not be a frame.
    if (direction === "out" && this.#observer) {
      this.#show(this.#decoder.advance(time));
      this.#observer({ message: undefined, bytes, direction });
    }
    this.#show(this.#decoder.push({ direction, bytes, time }));
  }

  /** Shows the values that a device gave when asked. A Modbus round has no frame. */
  pushReading(reading: Record<string, unknown>, frame?: Frame<unknown>): void {
    if (this.#signal.aborted) return;
    const [bytes, time] = [new Uint8Array(), performance.now()];
    frame ??= { message: undefined, bytes, offset: 0, time };
    const message = this.#toMessage(frame);
    message.reading = reading;
    this.#deliver(message);
  }

  /** Awaits `wait`, during which the source is not read. That is no silence. */
  async pause(wait: Promise<unknown> | undefined): Promise<void> {
    if (!this.#source.isLive) return void await wait;
    this.#isPaused = true;
    this.#alarm.clear();
    await wait;
    this.#isPaused = false;
    this.#show(this.#decoder.resume(performance.now()));
  }

  /** The input has ended, for good or until the next connection. */
  end(how: "clean" | "cut"): void {
    this.#release();
    const openLine = how === "cut" ? this.#openLine() : new Uint8Array();
    this.#show(this.#decoder.end(how));
    this.#alarm.clear();
    this.#kinds.clear();
    this.#observer = this.#format.device?.observer();
    this.#view.disconnected?.(openLine);
  }

  /** The line that has no end yet, as if it were a message. */
  prompt(): Message | undefined {
    const bytes = this.#openLine();
    if (bytes.length === 0) return undefined;
    const { offset } = this.#decoder.incoming;
    const message = new TextDecoder().decode(bytes);
    return this.#toMessage({ message, bytes, offset, time: performance.now() });
  }

  #openLine(): Uint8Array<ArrayBuffer> {
    if (!this.#format.isLines) return new Uint8Array();
    const { pending } = this.#decoder.incoming;
    return withoutLineEnd(pending).slice(-MAX_OPEN_LINE);
  }

  #release(): void {
    const held = this.#held;
    this.#held = undefined;
    if (held) this.#show(this.#decoder.push(held));
  }

  #wake(): void {
    const now = performance.now();
    this.poll?.();
    queueMicrotask(() => {
      if (this.#held && now >= this.#held.time + LF_DELAY) this.#release();
      this.#show(this.#decoder.advance(now));
    });
  }

  #show(all: Heard[]): void {
    for (const heard of all) {
      if (this.#signal.aborted) break;
      if ("reason" in heard) this.#view.skipped?.(heard);
      else {
        const message = this.#toMessage(heard);
        message.reading = this.#observer?.(message);
        this.#deliver(message);
      }
    }
    if (!this.#source.isLive || this.#isPaused) return;
    const heldUntil = (this.#held?.time ?? Infinity) + LF_DELAY;
    this.#alarm.set(Math.min(this.#decoder.wakeAt, heldUntil));
  }

  #deliver(message: Message): void {
    if (!this.isDropping) return this.#view.message(message);
    this.dropped.messages++;
    this.dropped.bytes += message.bytes.length;
    this.#view.missed?.(message);
  }

  #toMessage(frame: Frame<unknown> & { direction?: Direction }): Message {
    const { name, members } = this.#format;
    const { isLive, isTwoWay, started } = this.#source;
    const direction = isTwoWay ? frame.direction : undefined;
    let { kind, message } = isTagged(frame.message)
      ? frame.message
      : { kind: name, message: frame.message };
    const meaning = members?.get(kind) ?? this.#format.meaning;
    if (meaning.kinds && message !== undefined) {
      if (!this.#kinds.has(meaning)) this.#kinds.set(meaning, meaning.kinds());
      kind = this.#kinds.get(meaning)!.next(message, kind, direction);
    }
    const result = new Message(kind, message, frame, meaning);
    result.direction = direction;
    result.time = started &&
      (isLive ? dateOf(frame.time).getTime() : started.getTime() + frame.time);
    return result;
  }
}

/** Whether this is a message of `oneOf`. */
function isTagged(value: unknown): value is { kind: string; message: unknown } {
  return typeof value === "object" && value !== null && "kind" in value &&
    typeof value.kind === "string" && "message" in value &&
    Object.keys(value).length === 2;
}
