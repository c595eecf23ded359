import { Port } from "../port/mod.ts";
import { Alarm } from "../util/alarm.ts";
import { concat } from "../util/bytes.ts";
import { refuse } from "../util/checks.ts";
import { countBytes, describeError } from "../util/describe.ts";

const MAX_BEHIND = 16 * 1024 * 1024;
/** The most for one write, so that a slow sink shows its progress. */
const PIECE = 64 * 1024;
/** Milliseconds that `close` waits for a sink that takes nothing. */
const PATIENCE = 5000;
const encoder = new TextEncoder();

/** Text about a port, on its way to a sink. What comes during a write shares the next. */
export class SinkQueue {
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #action: string;
  #texts: Uint8Array[] = [];
  /** Bytes that the sink has not accepted yet. */
  #behind = 0;
  #pumping: Promise<void> | undefined;
  #failure: Error | undefined;
  readonly #failed = Promise.withResolvers<void>();
  /** Runs only while `close` waits. */
  #watchdog: Alarm | undefined;

  /** Errors begin "Cannot `verb` ADDRESS". */
  constructor(verb: string, port: Port, sink: WritableStream<Uint8Array>) {
    if (!(port instanceof Port)) refuse("port", port, "an open port");
    if (typeof sink?.getWriter !== "function") {
      refuse("sink", sink, "a WritableStream, such as a file's writable");
    }
    this.#writer = sink.getWriter();
    this.#action = `Cannot ${verb} ${port.address}`;
  }

  add(text: string): void {
    if (this.#failure || text === "") return;
    const bytes = encoder.encode(text);
    if ((this.#behind += bytes.length) > MAX_BEHIND) {
      return this.#fail(new Error("the sink fell 16 MiB behind"));
    }
    this.#texts.push(bytes);
    this.#pumping ??= this.#pump();
  }

  /** Throws if any text was lost. */
  async close(): Promise<void> {
    this.#watchdog = new Alarm(() =>
      this.#fail(
        new Error(
          `the sink is stuck, with ${countBytes(this.#behind)} not taken`,
        ),
      )
    );
    this.#watchdog.set(performance.now() + PATIENCE);
    const flush = async (): Promise<void> => {
      await this.#pumping;
      if (!this.#failure) await this.#writer.close();
    };
    await Promise.race([flush(), this.#failed.promise])
      .catch((error) => this.#fail(error));
    this.#watchdog.clear();
    this.#writer.releaseLock();
    if (this.#failure) throw this.#failure;
  }

  async #pump(): Promise<void> {
    while (this.#texts.length > 0) {
      const bytes = concat(this.#texts.splice(0));
      for (let at = 0; at < bytes.length && !this.#failure; at += PIECE) {
        const piece = bytes.slice(at, at + PIECE);
        const { length } = piece;
        await this.#writer.write(piece).catch((error) => this.#fail(error));
        this.#behind -= length;
        if (!this.#failure) this.#watchdog?.set(performance.now() + PATIENCE);
      }
    }
    this.#pumping = undefined;
  }

  #fail(cause: unknown): void {
    const message = `${this.#action}: ${describeError(cause)}`;
    this.#failure ??= new Error(message, { cause });
    this.#texts = [];
    this.#failed.resolve();
    this.#writer.abort(cause).catch(() => {});
  }
}
