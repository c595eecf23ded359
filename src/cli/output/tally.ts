import type { FrameError } from "../../../mod.ts";
import { toLatin1 } from "../../util/latin1.ts";
import { plural } from "../words.ts";
import { textShare, toHex } from "./bytes.ts";
import type { Message } from "./messages.ts";
import { type Output, STYLE } from "./output.ts";

const SAMPLE_LENGTH = 4096;

function breakdown(counts: Map<string, number>): string {
  const parts = [...counts].map(([name, count]) => `${name} ${count}`);
  return parts.length > 0 ? ` (${parts.join(", ")})` : "";
}

function increment(counts: Map<string, number>, name: string): void {
  counts.set(name, (counts.get(name) ?? 0) + 1);
}

/** Counts what became of the input, and explains it when little framed. */
export class Tally {
  messages = 0;
  bytes = 0;
  #framedBytes = 0;
  readonly #kinds = new Map<string, number>();
  readonly #damage = new Map<string, number>();
  readonly #head = new Uint8Array(SAMPLE_LENGTH);
  readonly #framing: string;
  readonly #out: Output;
  readonly #reportsSkipped: boolean;

  constructor(framing: string, out: Output, reportsSkipped: boolean) {
    this.#framing = framing;
    this.#out = out;
    this.#reportsSkipped = reportsSkipped;
  }

  /** The first bytes of the input. */
  get sample(): Uint8Array {
    return this.#head.subarray(0, this.bytes);
  }

  addInput(bytes: Uint8Array): void {
    const room = SAMPLE_LENGTH - this.bytes;
    if (room > 0) this.#head.set(bytes.subarray(0, room), this.bytes);
    this.bytes += bytes.length;
  }

  addMessage({ kind, bytes }: Message): void {
    this.messages++;
    this.#framedBytes += bytes.length;
    // A module could make up a kind for every message.
    const fits = this.#kinds.size < 64 || this.#kinds.has(kind);
    increment(this.#kinds, fits ? kind : "others");
  }

  addDamage({ reason, bytes }: FrameError): void {
    increment(this.#damage, reason);
    if (!this.#reportsSkipped) return;
    this.#out.note(
      `Skipped ${plural(bytes.length, "byte")} (${reason}): ${preview(bytes)}`,
      STYLE.yellow,
    );
  }

  /** `whole` says that the framing has seen every byte of the input. */
  summarize(whole: boolean): void {
    const unframed = this.bytes - this.#framedBytes;
    const skips = [...this.#damage.values()].reduce((a, b) => a + b, 0);
    this.#out.note(
      `${plural(this.messages, "message")}${breakdown(this.#kinds)} in ` +
        plural(this.bytes, "byte") +
        (whole ? `; ${plural(unframed, "byte")} unframed` : "") +
        (skips > 0
          ? `; ${plural(skips, "run")} of bytes skipped${
            breakdown(this.#damage)
          }`
          : ""),
    );
  }

  /**
   * Says what to try if nothing framed, or if "lines" are no text. Returns
   * whether there was something to say.
   */
  hint(): boolean {
    const { sample } = this;
    const isText = textShare(sample) > 0.75;
    const garbled = this.#framing === "lines" && !isText && sample.length >= 16;
    if (sample.length === 0 || this.messages > 0 && !garbled) return false;
    const finding = this.messages > 0
      ? "Much of the input is not text"
      : `Nothing framed as ${this.#framing} in ${plural(this.bytes, "byte")}`;
    this.#out.note(
      `${finding}; check the baud rate and --framing, or see every byte ` +
        `with --hex --framing raw. It begins: ${preview(sample)}`,
      STYLE.yellow,
    );
    if (
      isText && this.#framing !== "lines" && /[\r\n]/.test(toLatin1(sample))
    ) {
      this.#out.note("It looks like text: try --framing lines.", STYLE.yellow);
    }
    return true;
  }
}

function preview(bytes: Uint8Array): string {
  return toHex(bytes.subarray(0, 24), " ") + (bytes.length > 24 ? " ..." : "");
}
