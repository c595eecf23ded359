import type { Skipped } from "../../framing/mod.ts";
import { countBytes, plural } from "../../util/describe.ts";
import { toHex } from "../../util/hex.ts";
import { toLatin1 } from "../../util/latin1.ts";
import type { Context } from "../command.ts";
import type { Format, Message } from "../pipeline/mod.ts";
import { guessSevenBitMode } from "../../infer/parity.ts";
import { textShare } from "../../util/text_share.ts";
import { type Output, STYLE } from "./output.ts";

const SAMPLE_LENGTH = 4096;
/** A module or a device could make up a new name for every message. */
const MAX_NAMES = 64;
/** Runs of skipped bytes that are searched for an explanation. */
const MAX_EXPLAINED = 1000;

type Explain = (skipped: Uint8Array) => string | undefined;

function list(counts: Map<string, number>, separator: string): string {
  return [...counts].map((entry) => entry.join(separator)).join(", ");
}

function breakdown(counts: Map<string, number>): string {
  return counts.size > 0 ? ` (${list(counts, " ")})` : "";
}

function increment(counts: Map<string, number>, name: string): void {
  if (counts.size >= MAX_NAMES && !counts.has(name)) name = "others";
  counts.set(name, (counts.get(name) ?? 0) + 1);
}

/** Counts what became of the input, and explains it when little framed. */
export class Tally {
  messages = 0;
  bytes = 0;
  #framedBytes = 0;
  #skips = 0;
  #hasHinted = false;
  /** How often each explanation fitted, and among how many messages. */
  readonly #reasons = new Map<string, number>();
  #explainedAmong = 0;
  readonly #said = new Set<string>();
  readonly #kinds = new Map<string, number>();
  /** For each kind, its types. Only a terminal shows them. */
  readonly #types = Deno.stderr.isTerminal()
    ? new Map<string, Map<string, number>>()
    : undefined;
  readonly #damage = new Map<string, number>();
  readonly #head = new Uint8Array(SAMPLE_LENGTH);
  readonly #format: Format;
  readonly #out: Output;
  readonly #reportsSkipped: boolean;
  readonly #explainers: Explain[];

  /** `explain` knows more reasons for skipped bytes than the protocols do. */
  constructor(format: Format, { args, out }: Context, explain?: Explain) {
    this.#format = format;
    this.#out = out;
    this.#reportsSkipped = args.has("skipped");
    this.#explainers = [...format.meanings, { explain }].flatMap((
      { explain },
    ) => explain ?? []);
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

  addMessage(message: Message): void {
    const { kind, bytes } = message;
    this.messages++;
    this.#framedBytes += bytes.length;
    increment(this.#kinds, kind);
    const type = this.#types && message.type();
    if (!type) return;
    if (!this.#types.has(kind)) this.#types.set(kind, new Map());
    increment(this.#types.get(kind)!, type);
  }

  addSkipped({ reason, bytes }: Skipped): void {
    if (this.#skips++ < MAX_EXPLAINED) {
      this.#explainedAmong = this.messages;
      for (const explain of this.#explainers) {
        const why = explain(bytes);
        if (why) increment(this.#reasons, why);
      }
    }
    increment(this.#damage, reason);
    if (!this.#reportsSkipped || this.#out.isSwamped) return;
    this.#out.note(
      `Skipped ${countBytes(bytes.length)} (${reason}): ${preview(bytes)}`,
      STYLE.yellow,
    );
  }

  /** `whole` says that the framing has seen every byte of the input. */
  summarize(whole: boolean): void {
    const unframed = this.bytes - this.#framedBytes;
    const skips = this.#skips;
    this.#out.note(
      `${plural(this.messages, "message")}${breakdown(this.#kinds)} in ` +
        countBytes(this.bytes) +
        (whole ? `; ${countBytes(unframed)} unframed` : "") +
        (skips > 0
          ? `; ${plural(skips, "run")} of bytes skipped${
            breakdown(this.#damage)
          }`
          : ""),
    );
    for (const [kind, types] of this.#types ?? []) {
      this.#out.note(`  ${kind}: ${list(types, " ×")}`);
    }
  }

  /**
   * Says, once, why bytes were skipped. If that is not known, it says what to
   * try when nothing framed or "lines" are not text, and then returns true.
   */
  hint(): boolean {
    for (const [why, count] of this.#reasons) {
      // Damage now and then looks like any of them.
      if (count < this.#explainedAmong / 50 || this.#said.has(why)) continue;
      this.#out.note(why, STYLE.yellow);
      this.#said.add(why);
    }
    return this.#said.size === 0 && (this.#hasHinted ||= this.#guess());
  }

  #guess(): boolean {
    const { sample } = this;
    const framing = this.#format.name;
    const mode = (this.messages === 0 || framing === "lines") &&
      guessSevenBitMode(sample);
    if (mode) {
      this.#out.note(
        `The input looks like ${mode} text that was read as 8N1, so the top ` +
          `bit of each byte is not data; set the data bits and the parity ` +
          `with --mode ${mode} when reading the port.`,
        STYLE.yellow,
      );
      return true;
    }
    const isText = textShare(sample) > 0.75;
    const garbled = framing === "lines" && !isText && sample.length >= 16;
    if (sample.length === 0 || this.messages > 0 && !garbled) return false;
    const finding = this.messages > 0
      ? "Much of the input is not text"
      : `Nothing framed as ${framing} in ${countBytes(this.bytes)}`;
    this.#out.note(
      `${finding}; check the baud rate and --framing, or see every byte ` +
        `with --hex --framing raw. It begins: ${preview(sample)}`,
      STYLE.yellow,
    );
    if (
      isText && framing !== "lines" && /[\r\n]/.test(toLatin1(sample))
    ) {
      this.#out.note("It looks like text: try --framing lines.", STYLE.yellow);
    }
    return true;
  }
}

function preview(bytes: Uint8Array): string {
  return toHex(bytes.subarray(0, 24), " ") + (bytes.length > 24 ? " ..." : "");
}
