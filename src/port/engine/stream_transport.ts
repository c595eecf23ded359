import { checkBytes } from "../../util/checks.ts";
import { errorText } from "../../util/describe.ts";
import { ignore } from "../../util/ignore.ts";
import { Pacer } from "../../util/pacer.ts";
import { PortError } from "../port_error.ts";
import type { Receiver, Transport } from "../transport.ts";

/** A transport over a pair of Web Streams, which it locks until it closes. */
export class StreamTransport implements Transport {
  readonly address: string;
  readonly readOnly: boolean;
  /** For the messages of errors. */
  #name: string;
  #reader: ReadableStreamDefaultReader<Uint8Array>;
  #writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
  /** Set while the pump waits for room. */
  #wake: (() => void) | undefined;
  /** Rejects the `send` under way, which a stuck stream would never end. */
  #failSend: ((error: PortError) => void) | undefined;
  #ending: Promise<void> | undefined;
  #closed = false;
  readonly #pacer = new Pacer();

  constructor(
    { readable, writable }: {
      readable: ReadableStream<Uint8Array>;
      writable?: WritableStream<Uint8Array>;
    },
    address?: string,
  ) {
    for (const [name, stream] of Object.entries({ readable, writable })) {
      if (!stream?.locked) continue;
      throw new TypeError(
        `Cannot make a port: its ${name} stream is locked; release it first`,
      );
    }
    this.address = address ?? "streams";
    this.#name = address ?? "the stream";
    this.#reader = readable.getReader();
    this.#writer = writable?.getWriter();
    this.readOnly = writable === undefined;
  }

  start(receiver: Receiver): void {
    this.#pump(receiver).then(
      () => receiver.end(),
      (error) => receiver.end(this.#broken("read from", error)),
    );
  }

  async #pump(receiver: Receiver): Promise<void> {
    const pacer = this.#pacer;
    while (!this.#closed) {
      if (receiver.room === 0) {
        await new Promise<void>((resolve) => this.#wake = resolve);
        continue;
      }
      const { done, value } = await this.#reader.read();
      if (done) return;
      receiver.append(checkBytes("a chunk", value), performance.now());
      receiver.settle();
      const wait = pacer.due() ? pacer.pause() : receiver.waitForReads();
      if (wait) await wait;
    }
  }

  resume(): void {
    this.#wake?.();
  }

  send(bytes: Uint8Array): Promise<number> {
    // The stream may keep or transfer its chunk.
    const { length } = bytes;
    return new Promise((resolve, reject) => {
      this.#failSend = reject;
      this.#writer?.write(bytes.slice()).then(
        () => resolve(length),
        (error) => reject(this.#broken("write to", error)),
      );
    });
  }

  /** Closes the writable stream, which sends what it holds. */
  async flush(_signal?: AbortSignal): Promise<void> {
    await (this.#ending ??= this.#writer?.close().catch(ignore));
  }

  close(): Promise<void> {
    this.#closed = true;
    this.resume();
    this.#failSend?.(this.#broken("write to", "the port was closed"));
    // Neither is awaited: a stream's own code decides when they settle.
    this.#reader.cancel().catch(ignore);
    this.#reader.releaseLock();
    this.#writer?.abort().catch(ignore);
    this.#writer?.releaseLock();
    return this.#pacer.pausing ?? Promise.resolve();
  }

  #broken(verb: string, cause: unknown): PortError {
    const why = errorText(cause);
    return new PortError(`Cannot ${verb} ${this.#name}: ${why}`, {
      code: "disconnected",
      address: this.address,
      cause,
    });
  }
}
