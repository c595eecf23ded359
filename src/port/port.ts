import { recipeOf } from "../framing/engine/recipe.ts";
import type { Framing } from "../framing/framing.ts";
import { copyBytes } from "../util/bytes.ts";
import { checkFunction, checkInteger, checkLimit } from "../util/checks.ts";
import type { Pattern } from "../util/pattern.ts";
import type { WaitOptions } from "../util/wait.ts";
import { register } from "./engine/access.ts";
import { Link } from "./engine/link.ts";
import { checkCharDelay, checkPortOptions } from "./engine/port_settings.ts";
import { createReadable, createWritable } from "./engine/port_streams.ts";
import type { Read } from "./engine/reader.ts";
import {
  chunkRead,
  exactRead,
  FrameLoop,
  FrameRead,
  untilRead,
} from "./engine/reads.ts";
import { ExpectRead } from "./expect/expect_read.ts";
import type { Expected, ExpectOptions } from "./expectation.ts";
import type { PortOptions } from "./options.ts";
import type { PortError } from "./port_error.ts";
import type { PortStats, Traffic } from "./traffic.ts";
import type { Transport } from "./transport.ts";

export { checkPortOptions };

/**
 * One byte stream, whatever carries it. All reads share one buffer, so they mix
 * freely: a line, then 512 raw bytes, then a line. Reads are served in call
 * order, and so are writes, which never interleave and never wait for a read.
 * What arrived before the other side left can still be read. An open port keeps
 * the program running, unless it is in memory or on streams that do not.
 *
 * Cancelling a read, by `signal` or `timeout`, takes no byte of a message.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const pair = portPair();
 * await using host = pair.host;
 * await using device = pair.device;
 *
 * await device.write("ab");
 * await assert.rejects(host.readLine({ timeout: 10 }), { name: "TimeoutError" });
 * await device.write("c\n");
 * assert.equal(await host.readLine(), "abc");
 * ```
 */
export class Port implements AsyncDisposable {
  /** A string that `openPort` understands, where there is one. */
  readonly address: string;

  #link: Link;
  #readable: ReadableStream<Uint8Array<ArrayBuffer>> | undefined;
  #writable: WritableStream<Uint8Array> | undefined;
  /** Each framing keeps its scanner until another kind of read takes bytes. */
  #frameReads = new WeakMap<object, FrameRead<unknown>>();
  /** The latest `readUntil`, kept for the same reason. */
  #until: { key: string; read: Read<unknown> } | undefined;

  /** Ports come from the open functions; the classes are for `instanceof`. */
  protected constructor(link?: unknown) {
    if (!(link instanceof Link)) {
      throw new TypeError(
        "Cannot construct a Port: use openSerial, openPort or portFromStreams",
      );
    }
    this.#link = link;
    this.address = link.transport.address;
    register(this, link);
  }

  /**
   * Takes bytes only when pulled, and only while locked. Cancelling it leaves
   * the port open, and this property then holds a fresh stream. A pipe reads
   * ahead, as all pipes do: to stop and go on without loss, use `frames`.
   */
  get readable(): ReadableStream<Uint8Array<ArrayBuffer>> {
    if (this.#readable) return this.#readable;
    const stream = createReadable(this.#link, () => {
      if (this.#readable === stream) this.#readable = undefined;
    });
    return this.#readable = stream;
  }

  /**
   * Closing it sends what it holds and, on a socket, ends the output. After
   * that, an abort or a failed write, this property holds a fresh stream.
   */
  get writable(): WritableStream<Uint8Array> {
    if (this.#writable) return this.#writable;
    const stream = createWritable(
      this.#link,
      (chunk, signal) => this.write(chunk, { signal }),
      () => {
        if (this.#writable === stream) this.#writable = undefined;
      },
    );
    return this.#writable = stream;
  }

  /**
   * At least one byte, or `null` once the input has ended or the port was
   * closed. Rejects if the device vanished.
   */
  async read(
    options?: WaitOptions & { maxLength?: number },
  ): Promise<Uint8Array<ArrayBuffer> | null> {
    const max = options?.maxLength ?? Infinity;
    checkLimit("maxLength", max, 1);
    return await this.#run(chunkRead(this.#link, max), options);
  }

  /** What has arrived, perhaps nothing. Throws if a read is waiting. */
  readAvailable(): Uint8Array<ArrayBuffer> {
    const { reader } = this.#link;
    reader.checkIdle();
    const bytes = reader.input.take(reader.input.length);
    reader.serve();
    return bytes;
  }

  /** A copy of what has arrived, up to `maxLength` bytes. It takes nothing. */
  peek(options?: { maxLength?: number }): Uint8Array<ArrayBuffer> {
    const max = options?.maxLength ?? Infinity;
    checkLimit("maxLength", max, 0);
    const length = Math.min(max, this.bytesToRead);
    return this.#link.reader.input.view(length).slice();
  }

  /** This many bytes. If the input ends first, they stay unread. */
  async readExactly(
    length: number,
    options?: WaitOptions,
  ): Promise<Uint8Array<ArrayBuffer>> {
    checkInteger("length", length, 0);
    return await this.#run(exactRead(this.#link, length), options);
  }

  /** The text that precedes the delimiter, which is taken too and must be there. */
  readUntil(
    delimiter: string,
    options?: WaitOptions & { maxLength?: number },
  ): Promise<string>;
  /** The bytes that precede the delimiter, which is taken too and must be there. */
  readUntil(
    delimiter: Uint8Array | readonly number[],
    options?: WaitOptions & { maxLength?: number },
  ): Promise<Uint8Array<ArrayBuffer>>;
  async readUntil(
    delimiter: string | Uint8Array | readonly number[],
    options?: WaitOptions & { maxLength?: number },
  ): Promise<unknown> {
    const key = `${options?.maxLength} ` +
      (typeof delimiter === "string"
        ? `text ${delimiter}`
        : copyBytes("delimiter", delimiter).join());
    if (this.#until?.key !== key) {
      this.#until = { key, read: untilRead(this.#link, delimiter, options) };
    }
    return await this.#run(this.#until.read, options);
  }

  /**
   * Takes the input up to the end of a match, and not a byte more, so binary
   * may follow. The port's `encoding` and `readTimeout` apply.
   *
   * A string is literal. A RegExp takes its ordinary `exec` match in the unread
   * text, where `^` is the start and `$` the end of what has arrived. So one
   * that depends on what follows it, as `/\d+/` does, may match too early. A
   * match spans at most 4,096 characters.
   *
   * @example
   * ```ts
   * import { portPair } from "@baudwire/serial/testing";
   * import assert from "node:assert/strict";
   *
   * const { host, device } = portPair();
   * await device.write("Booting\r\nsize 3:abc");
   * const { before, match } = await host.expect(/size (\d+):/);
   * assert.equal(before, "Booting\r\n");
   * assert.equal((await host.readExactly(Number(match[1]))).length, 3);
   * ```
   */
  expect(pattern: Pattern, options?: ExpectOptions): Promise<Expected<"match">>;
  /** One of several patterns: the match that ends first, then the first named. */
  expect<Kind extends string>(
    patterns: Record<Kind, Pattern>,
    options?: ExpectOptions,
  ): Promise<Expected<Kind>>;
  async expect(patterns: unknown, options?: ExpectOptions): Promise<Expected> {
    const { reader, settings } = this.#link;
    const read = new ExpectRead(reader, settings.codec, patterns, options);
    try {
      return await this.#run(read, options);
    } finally {
      read.close();
    }
  }

  /** One line, by the port's `encoding` and `newline`, without its end. */
  readLine(options?: WaitOptions): Promise<string> {
    return this.readFrame(this.#link.settings.lines, options);
  }

  /** One message. */
  async readFrame<In>(
    framing: Framing<In, never>,
    options?: WaitOptions,
  ): Promise<In> {
    return await this.#run(this.#frameRead(framing), options);
  }

  /**
   * `readFrame` in a loop, never reading ahead, so `break` loses nothing. It
   * ends when the input ends or the port is closed, and throws when the device
   * vanishes. `timeout` applies to each message. Two loops waiting at once
   * would split the messages between them, so the second throws `TypeError`.
   * Wrong options throw at once.
   */
  frames<In>(
    framing: Framing<In, never>,
    options?: WaitOptions,
  ): AsyncIterableIterator<In> {
    return new FrameLoop(this.#link, this.#frameRead(framing), options);
  }

  /** `readLine` in a loop, as `frames`. */
  lines(options?: WaitOptions): AsyncIterableIterator<string> {
    return this.frames(this.#link.settings.lines, options);
  }

  /**
   * Resolves when the system has taken every byte; the caller may reuse `data`
   * at once. Cancelled before its turn, it sends nothing; cancelled midway, it
   * stops after the piece that the system already holds, which leaves half a
   * frame on the wire: `stats.bytesWritten` tells how much. `charDelay`
   * replaces that of the port.
   */
  async write(
    data: Uint8Array | readonly number[] | string,
    options?: WaitOptions & { charDelay?: number },
  ): Promise<void> {
    const link = this.#link;
    const bytes = data instanceof Uint8Array
      ? data
      : typeof data === "string"
      ? link.settings.codec.encode(data)
      : copyBytes("data", data);
    const { writeTimeout, charDelay } = link.settings;
    const delay = options?.charDelay === undefined
      ? charDelay
      : checkCharDelay(options.charDelay);
    await link.writer.write(bytes, options, writeTimeout, delay);
  }

  /** Writes `text` and the port's line end. */
  writeLine(text: string, options?: WaitOptions): Promise<void> {
    return this.writeFrame(this.#link.settings.lines, text, options);
  }

  /** Writes one message, or nothing if it cannot be encoded. */
  async writeFrame<Out>(
    framing: Framing<unknown, Out>,
    message: Out,
    options?: WaitOptions,
  ): Promise<void> {
    recipeOf(framing);
    await this.write(framing.encode(message), options);
  }

  /** Bytes that have arrived and that no read has taken. */
  get bytesToRead(): number {
    this.#link.reader.catchUp();
    return this.#link.reader.input.length;
  }

  /** Bytes of waiting writes that the system has not yet taken. */
  get bytesToWrite(): number {
    return this.#link.writer.queued;
  }

  /** Drops what has arrived, in every buffer down to a serial driver's. */
  async discardInput(): Promise<void> {
    const { reader, transport, echo, closeSignal } = this.#link;
    // Fetched first, so that taps see it and an echo in it is removed.
    reader.poll();
    const pending = closeSignal.aborted
      ? undefined
      : transport.discardInput?.();
    const drop = (): void => {
      echo?.release();
      reader.input.drop();
      reader.serve();
    };
    drop();
    // What was on its way meanwhile goes too.
    if (pending) await pending.then(drop);
  }

  /**
   * Shows the traffic both ways without taking it. With `unread`, the input
   * that already waits comes first, such as a greeting from the opening.
   *
   * @example
   * ```ts
   * import { portPair } from "@baudwire/serial/testing";
   * import assert from "node:assert/strict";
   *
   * const { host: port, device } = portPair();
   * const log: string[] = [];
   * using _tap = port.tap(({ direction, bytes }) => {
   *   log.push(`${direction} ${bytes.toHex()}`);
   * });
   *
   * await port.write([0x05]);
   * await device.write([0x06]);
   * await port.read();
   * assert.deepEqual(log, ["out 05", "in 06"]);
   * await port.close();
   * ```
   */
  tap(
    listener: (traffic: Traffic) => void,
    options?: { unread?: boolean },
  ): Disposable {
    checkFunction("listener", listener);
    if (options?.unread && this.bytesToRead > 0) {
      const time = performance.now();
      listener({ direction: "in", bytes: this.peek(), time });
    }
    return this.#link.meter.tap(listener);
  }

  /** The counts as they are now. */
  get stats(): Readonly<PortStats> {
    return { ...this.#link.meter.stats };
  }

  /** The option `localEcho`. While it is unset, Modbus finds out for itself. */
  get localEcho(): boolean | undefined {
    return this.#link.settings.localEcho;
  }

  /** False once the port has ended. Input may be left to read. */
  get isOpen(): boolean {
    return !this.#link.closeSignal.aborted;
  }

  /** Aborts when the port ends, for whatever reason, even if nobody reads. */
  get closeSignal(): AbortSignal {
    return this.#link.closeSignal;
  }

  /** Resolves once the port is released, with the failure if one ended it. */
  get closed(): Promise<PortError | undefined> {
    return this.#link.closed;
  }

  /**
   * Ends waiting reads at once, drops unread input, sends earlier writes
   * for as long as bytes keep leaving (a second without any gives up, and so
   * does an abort or a timeout), and releases the port. It never rejects, and
   * the port can be opened again as soon as it resolves. `Deno.exit()` before
   * that may lose output.
   */
  close(options?: WaitOptions): Promise<void> {
    return this.#link.close(options);
  }

  /** Closes the port. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #run<T>(read: Read<T>, options: WaitOptions | undefined): Promise<T> {
    const { reader, settings } = this.#link;
    return reader.run(read, options, settings.readTimeout);
  }

  #frameRead<In>(framing: Framing<In, never>): FrameRead<In> {
    let read = this.#frameReads.get(framing);
    if (read === undefined) {
      read = new FrameRead(this.#link.reader, framing);
      if (framing === this.#link.settings.lines as unknown) {
        read.wanted = "a line";
      }
      this.#frameReads.set(framing, read);
    }
    return read as FrameRead<In>;
  }
}

/** Starts `transport`, and returns a port of class `kind` on it. */
export function createPort<P extends Port = Port>(
  transport: Transport,
  options?: PortOptions,
  kind: { prototype: P } = Port as { prototype: Port } as { prototype: P },
): P {
  const link = new Link(transport, checkPortOptions(options));
  return new (kind as new (link: Link) => P)(link);
}
