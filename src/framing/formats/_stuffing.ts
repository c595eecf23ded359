import { copyBytes, matchLength } from "../../util/bytes.ts";
import { checkInteger, checkObject, refuse } from "../../util/checks.ts";
import { hexPreview } from "../../util/describe.ts";

/**
 * Byte stuffing: `byte`, then the data byte XOR `xor` (default 0). Stuffed are
 * `byte` itself, the first byte of each marker or sync, and those in `also`.
 * With an `xor`, a sender may stuff other bytes too.
 */
export interface Escape {
  /** What stands before a stuffed byte. */
  byte: number;
  /** What a stuffed byte is XORed with. Default 0. */
  xor?: number;
  /** More bytes to stuff, such as XON and XOFF. */
  also?: readonly number[];
  /**
   * In place of `xor`: what follows `byte` for each stuffed byte, as in
   * `{ 0x7E: 0x02, 0x7D: 0x01 }`.
   */
  codes?: Readonly<Record<number, number>>;
}

/** A way to write some data bytes as two: the escape, then a code. */
export class Stuffing {
  readonly escape: number;
  /** The data byte of each code; -1 where the escape is bad. */
  readonly meanings: Int16Array = new Int16Array(256).fill(-1);
  /** The code of each data byte; -1 where it stands for itself. */
  #codes = new Int16Array(256).fill(-1);

  constructor(escape: number, codes: Iterable<[data: number, code: number]>) {
    this.escape = escape;
    for (const [data, code] of codes) {
      this.#codes[data] = code;
      this.meanings[code] = data;
    }
  }

  /** `frame` with all stuffed but its first `head` and last `tail` bytes. */
  stuff(frame: Uint8Array, head: number, tail: number): Uint8Array {
    const codes = this.#codes;
    const to = frame.length - tail;
    let length = frame.length;
    for (let i = head; i < to; i++) if (codes[frame[i]] >= 0) length++;
    if (length === frame.length) return frame;

    const wire = new Uint8Array(length);
    for (let i = 0, at = 0; i < frame.length; i++) {
      const code = i < head || i >= to ? -1 : codes[frame[i]];
      if (code >= 0) wire[at++] = this.escape;
      wire[at++] = code >= 0 ? code : frame[i];
    }
    return wire;
  }

  /**
   * Writes the data of `wire` between `from` and `to` into `data` at `at`.
   * Returns where it ends there, or -1 for a bad escape.
   */
  unstuff(
    wire: Uint8Array,
    from: number,
    to: number,
    data: Uint8Array,
    at: number,
  ): number {
    const { escape, meanings } = this;
    for (let i = from; i < to; i++) {
      let byte = wire[i];
      if (byte === escape && (++i === to || (byte = meanings[wire[i]]) < 0)) {
        return -1;
      }
      data[at++] = byte;
    }
    return at;
  }
}

/**
 * The stuffing that the `escape` option describes, between `start` and `end`.
 * Refuses one whose output could be taken for either.
 */
export function stuffingOf(
  escape: Escape,
  start: Uint8Array | undefined,
  end: Uint8Array | undefined,
): Stuffing {
  checkObject("escape", escape, "an object such as { byte: 0x7D, xor: 0x20 }");
  const byte = checkInteger("escape.byte", escape.byte, 0, 255);
  const xor = checkInteger("escape.xor", escape.xor ?? 0, 0, 255);
  const firsts = [start, end].flatMap((marker) => marker ? [marker[0]] : []);
  const stuffed = [
    byte,
    ...firsts,
    ...copyBytes("escape.also", escape.also ?? []),
  ];
  const codes = escape.codes === undefined
    ? new Map(stuffed.map((data) => [data, data ^ xor]))
    : checkCodes(escape.codes, stuffed, xor);
  const stuffing = new Stuffing(byte, codes);

  const terminator = end ?? start;
  for (const [data, code] of codes) {
    const pair = Uint8Array.of(byte, code);
    if (
      (code !== data && firsts.includes(code)) ||
      (terminator &&
        matchLength(pair, 0, terminator) === Math.min(2, terminator.length))
    ) {
      throw new RangeError(
        `Cannot use this escape: it writes ${
          hexPreview(Uint8Array.of(data))
        } ` +
          `as ${hexPreview(pair)}, which reads as a marker; ` +
          "check escape.byte, escape.xor, escape.also and escape.codes",
      );
    }
  }

  // Senders differ in what else they stuff. But where the escape also begins a
  // marker, as DLE does, any other code is a marker or damage.
  if (xor !== 0 && !firsts.includes(byte)) {
    for (let code = 0; code < 256; code++) {
      if (code !== byte && !firsts.includes(code)) {
        stuffing.meanings[code] = code ^ xor;
      }
    }
  }
  return stuffing;
}

/** `escape.codes`, which must have a code of its own for all of `stuffed`. */
function checkCodes(
  table: Readonly<Record<number, number>>,
  stuffed: number[],
  xor: number,
): Map<number, number> {
  checkObject("escape.codes", table, "an object such as { 0x7E: 0x02 }");
  if (xor !== 0) refuse("escape.xor", xor, "either it or escape.codes");
  const codes = new Map<number, number>();
  for (const data of [...stuffed, ...Object.keys(table).map(Number)]) {
    checkInteger("a key of escape.codes", data, 0, 255);
    const name = `escape.codes[0x${hexPreview(Uint8Array.of(data))}]`;
    codes.set(data, checkInteger(name, table[data], 0, 255));
  }
  if (new Set(codes.values()).size === codes.size) return codes;
  throw new RangeError("Cannot use escape.codes: it has one code twice");
}
