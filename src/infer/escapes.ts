/** Finds byte stuffing: an escape is a byte that only a few others follow. */
import type { Escape } from "../framing/mod.ts";
import { mode, range, tally, top, unique } from "./statistics.ts";

/** A byte that may be an escape, and the codes that follow it. */
export interface Suspect {
  byte: number;
  /** The commonest first. */
  codes: number[];
  isRare(byte: number): boolean;
}

const MAX_CODES = 8;
/** Noise holds the escape byte too, with any byte after it. */
const MIN_SHARE = 0.55;
/** A code follows the escape this many times as often as it follows others. */
const MIN_LIFT = 3;
const MIN_EVIDENCE = 8;
/** That of PPP, which many formats copy. */
const USUAL_XOR = 0x20;

/** The bytes that follow `byte`, where a doubled one counts once. */
function followers(sample: Uint8Array, byte: number): number[] {
  const found = [];
  let at = -2;
  while ((at = sample.indexOf(byte, at + 2)) >= 0) found.push(sample[at + 1]);
  return found;
}

/** The likeliest first. */
export function findSuspects(sample: Uint8Array): Suspect[] {
  const counts = tally(sample);
  const suspects = range(1, 255).flatMap((byte) => {
    const after = followers(sample, byte);
    const liftOf = ([code, count]: [number, number]): number =>
      count / after.length / (counts.get(code)! / sample.length);
    const codes = top([...tally(after)], MAX_CODES, ([, count]) => count)
      .filter((code) =>
        code[1] >= Math.max(2, after.length / 100) && liftOf(code) >= MIN_LIFT
      );
    let total = 0, bits = 0;
    for (const code of codes) {
      total += code[1];
      // Less the bits that it takes to name the code.
      bits += code[1] * Math.log2(liftOf(code)) - 6;
    }
    if (bits < MIN_EVIDENCE || total < MIN_SHARE * after.length) return [];
    // What a sender stuffs, it never sends plain. Only noise does.
    const isRare = (data: number): boolean =>
      (counts.get(data) ?? 0) <= (after.length - total) * 2 + 3;
    return { byte, codes: codes.map(([code]) => code), isRare, bits };
  });
  return top(suspects, Infinity, ({ bits }) => bits);
}

/** The escapes that would keep `markers`, their first bytes, out of the data. */
export function escapesFor(suspects: Suspect[], markers: number[]): Escape[] {
  const byXor: { escape: Escape; fit: number }[] = [];
  const byTable: Escape[] = [];
  const ascending = (bytes: number[]) => bytes.toSorted((a, b) => a - b);
  for (const { byte, codes, isRare } of suspects) {
    if (markers.includes(byte)) continue;
    const special = ascending([...new Set([byte, ...markers])]);
    const xors = [...codes.map((code) => code ^ byte), USUAL_XOR, 0];
    for (const xor of new Set(xors)) {
      // With few escapes in the sample, one of them may be missing.
      const missing = special.filter((data) => !codes.includes(data ^ xor));
      if (missing.length > +(xor === USUAL_XOR || special.length > 2)) continue;
      const others = codes.map((code) => code ^ xor)
        .filter((data) => !special.includes(data));
      const also = ascending(
        others.filter((data) => xor === 0 || isRare(data)),
      );
      if (others.length - also.length > 2) continue;
      const escape = {
        byte,
        ...xor !== 0 && { xor },
        ...also.length > 0 && { also },
      };
      const isUsual = xor === 0 || xor === USUAL_XOR;
      byXor.push({ escape, fit: +isUsual - missing.length });
    }
    const used = ascending(codes.slice(0, special.length));
    const isTable = used.length === special.length &&
      codes.length <= special.length + 2 &&
      !used.some((code) => markers.includes(code));
    for (const order of isTable ? permutations(special) : []) {
      const pairs = order.map((data, i) => [data, used[i]]);
      byTable.push({ byte, codes: Object.fromEntries(pairs) });
    }
  }
  const best = top(byXor, 3, ({ fit }) => fit).map(({ escape }) => escape);
  return [...best, ...byTable.slice(0, 6)];
}

/**
 * An escape with no XOR. Its codes are the markers, which may be too common for
 * `findSuspects` to notice.
 */
export function findPrefix(
  sample: Uint8Array,
  start: number,
  end: number,
): Escape[] {
  const before = sample.filter((byte, at) =>
    sample[at + 1] === start && byte !== start && byte !== end
  );
  const [byte, count] = mode([...before]);
  const after = followers(sample, byte);
  const codes = after.filter((code) => [byte, start, end].includes(code));
  return count >= 2 && codes.length >= 0.8 * after.length ? [{ byte }] : [];
}

function permutations(items: number[]): number[][] {
  if (items.length < 2) return [items];
  return items.flatMap((item, i) =>
    permutations(items.toSpliced(i, 1)).map((rest) => [item, ...rest])
  );
}

/**
 * Escapes, each with a byte that it may keep out of the data: a sync or a flag.
 * Such a byte is common, although data never holds it.
 */
export function escapedBytes(
  sample: Uint8Array,
  suspects: Suspect[],
): { escape: Escape; marker: number }[] {
  const counts = tally(sample);
  const countOf = (byte: number): number => counts.get(byte) ?? 0;
  const common = top(range(1, 255), 6, countOf);
  const found = suspects.flatMap((suspect) => {
    const { byte, codes } = suspect;
    const hidden = codes.flatMap((a) => codes.map((b) => a ^ b ^ byte));
    const markers = [
      ...codes.length <= 4 ? common : [],
      ...hidden,
      ...codes.map((code) => code ^ USUAL_XOR),
    ];
    return [...new Set(markers)].flatMap((marker) =>
      escapesFor([suspect], [marker]).map((escape) => ({ escape, marker }))
    );
  }).filter(({ escape, marker }) =>
    marker !== 0 && countOf(marker) > countOf(escape.byte) / 4
  );
  const doubled = common
    .filter((byte) => followers(sample, byte).includes(byte))
    .map((byte) => ({ escape: { byte }, marker: byte }));
  const likelihood = ({ escape, marker }: typeof found[number]): number =>
    countOf(marker) * (escape.codes ? 0.3 : 1) + +(escape.xor === 0x20);
  const key = (item: unknown): string => JSON.stringify(item);
  return [...unique(top(found, 10, likelihood), key), ...doubled.slice(0, 3)];
}

/**
 * `sample` with all stuffing undone. A stuffed `marker` becomes another byte, so
 * that it is not taken for a real one.
 */
export function unstuff(
  sample: Uint8Array,
  escape: Escape,
  marker?: number,
): Uint8Array {
  const { byte, xor = 0, codes } = escape;
  const meanings = new Map(
    Object.entries(codes ?? {}).map(([data, code]) => [code, Number(data)]),
  );
  const data = new Uint8Array(sample.length);
  let length = 0;
  for (let at = 0; at < sample.length; at++) {
    const code = sample[at + 1];
    // A byte that escapes only itself may also be the sync.
    const isEscape = sample[at] === byte &&
      (xor !== 0 || codes || escape.also || code === byte);
    const meant = meanings.get(code) ?? code ^ xor;
    data[length++] = !isEscape ? sample[at] : meant === marker ? ~meant : meant;
    if (isEscape) at++;
  }
  return data.subarray(0, length);
}
