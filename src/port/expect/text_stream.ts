import type { TextCodec } from "../../framing/text_codec.ts";
import { AnsiFilter, stripControls } from "../../util/ansi.ts";

/** The most bytes of a character that a decoder holds back. */
const HELD_BYTES = 3;

/** What is left out of the text. "all" adds the characters that print nothing. */
export type Strip = "none" | "escapes" | "all";

/** Turns bytes that are split anywhere into text. */
export class TextStream {
  readonly strip: Strip;

  #codec: TextCodec;
  /** It is costly, so it is made only when a character may be split. */
  #decoder: TextDecoder | undefined;
  #filter: AnsiFilter | undefined;

  constructor(codec: TextCodec, strip: Strip) {
    this.#codec = codec;
    this.strip = strip;
    if (strip !== "none") this.#filter = new AnsiFilter();
  }

  push(bytes: Uint8Array): string {
    if (bytes.length === 0) return "";
    const codec = this.#codec;
    if (!codec.extendsAscii || bytes[bytes.length - 1] >= 0x80) {
      this.#decoder ??= codec.createDecoder?.();
    }
    const raw = this.#decoder?.decode(bytes, { stream: true }) ??
      codec.decode(bytes);
    const text = this.#filter?.push(raw) ?? raw;
    return this.strip === "all" ? stripControls(text) : text;
  }

  /**
   * Deno keeps a resource for a decoder until its stream has ended. Returns
   * whether it ended between two characters, so that `push` may go on.
   */
  close(): boolean {
    const rest = this.#decoder?.decode();
    this.#decoder = undefined;
    return !rest;
  }
}

/** The fewest of `bytes` that give `text`, which is the start of their text. */
export function bytesFor(
  text: string,
  bytes: Uint8Array,
  codec: TextCodec,
  strip: Strip,
): number {
  let taken = 0;
  if (codec.extendsAscii) {
    while (bytes[taken] < 0x80 && bytes[taken] === text.charCodeAt(taken)) {
      taken++;
    }
  }
  if (taken === text.length) return taken;
  const stream = new TextStream(codec, strip);
  let missing = text.length - taken;
  while (missing > 0) {
    // No byte gives more than one character, so this cannot go too far.
    const step = Math.max(1, missing - HELD_BYTES - 1);
    missing -= stream.push(bytes.subarray(taken, taken += step)).length;
  }
  // It may have taken the next character's first byte to show that the last
  // one was invalid.
  const wentOn = !stream.close() || missing < 0 ||
    codec.extendsAscii && bytes[taken - 1] < 0x80;
  return wentOn && text.endsWith("\uFFFD") ? taken - codec.unit : taken;
}
