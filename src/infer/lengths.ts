/**
 * Finds rules for the length of packets. A rule is right if, from one anchor,
 * it leads to another far more often than chance would. Offsets here count from
 * the anchor, which need not be the packet's first byte.
 */
import type { IntegerType, LengthField } from "../framing/mod.ts";
import { integerLayout, readInteger } from "../util/integer_type.ts";
import type { PacketsDescription } from "../description/mod.ts";
import { type Anchor, anchorsOf } from "./anchors.ts";
import { mode, range, spread, surprise, top, unique } from "./statistics.ts";

type Length = PacketsDescription["length"];

export interface LengthRule {
  length: Length;
  /** The anchors from which it leads to another. */
  starts: Int32Array;
  /** For each of `starts`, how far it leads. */
  sizes: Int32Array;
  /** The commonest of `sizes`. */
  usual: number;
  /** The share of the sample that it covers, less what chance explains. */
  quality: number;
}

const MAX_PACKET = 8192;
/** For fixed lengths, and those that a type byte sets. */
const MAX_SHORT_PACKET = 1023;
export const MAX_OFFSET = 14;
export const [MIN_ADD, MAX_ADD] = [-4, 48];
/** Far more bits than the number of rules that are tried. */
const MIN_EVIDENCE = 30;
/** How many anchors are asked for a length field. */
const VOTERS = 56;
/** Bits that it takes to choose one entry of a table freely. */
const ENTRY_COST = 9;

/** The ways in which an integer may hold a length, the commonest first. */
export const SHAPES = (["u8", "u16be", "u16le"] as const).map((type) => {
  const bits = type === "u8" ? 8 : 16;
  const low = (type === "u8" ? [7, 6, 5, 4] : [15, 14, 13, 12, 11, 10, 9])
    .map((count) => ({ mask: 2 ** count - 1 }));
  const high = (type === "u8" ? [1, 2, 3, 4] : [1, 4, 5, 6])
    .map((shift) => ({ shift }));
  const shapes: Pick<LengthField, "mask" | "shift" | "scale">[] = [
    {},
    ...[2, 4, 8, 3].map((scale) => ({ scale })),
    ...[...low, ...high].flatMap((part) => [part, { ...part, scale: 2 }]),
    ...low.map((part) => ({ ...part, scale: 4 })),
  ];
  return { type, all: 2 ** bits - 1, shapes };
});

/** The best few rules of each kind. `firsts` limits the anchors' first byte. */
export function findLengthRules(
  sample: Uint8Array,
  firsts?: number[],
): LengthRule[] {
  const kinds = [fieldRules, fixedRules, tableRules].map((propose) => ({
    propose,
    found: [] as LengthRule[],
  }));
  for (const anchor of anchorsOf(sample, firsts)) {
    for (const { propose, found } of kinds) {
      for (const length of propose(sample, anchor)) {
        const rule = follow(sample, anchor, length);
        if (rule) found.push(rule);
      }
    }
  }
  // Several packets taken for one make a rule as good, with fewer links.
  const score = ({ quality, starts }: LengthRule): number =>
    quality * (1 + 0.04 * Math.log2(starts.length));
  const place = ({ length, starts }: LengthRule): unknown =>
    typeof length === "number" ? length : `${starts[0]} ${starts.length}`;
  // Each constant byte of a repeating message has a rule: keep few of those.
  return kinds.flatMap(({ found }) => {
    const alike = Map.groupBy(
      unique(top(found, Infinity, score), place),
      ({ usual }) => usual,
    );
    return top(
      [...alike.values()].flatMap((rules) => rules.slice(0, 3)),
      6,
      score,
    );
  });
}

function reader(
  sample: Uint8Array,
  offset: number,
  type: IntegerType,
): (at: number) => number {
  const layout = integerLayout("type", type);
  return (at) => readInteger(sample, at + offset, layout) || 0;
}

/** The fields whose value most often ends just before another anchor. */
function fieldRules(sample: Uint8Array, { places, next }: Anchor): Length[] {
  const starts = spread(places, VOTERS);
  const votes = new Uint16Array(MAX_ADD - MIN_ADD + 1);
  const values = new Int32Array(starts.length);
  const found: { field: LengthField; votes: number }[] = [];
  for (const { type, all, shapes } of SHAPES) {
    for (let offset = 1; offset <= MAX_OFFSET; offset++) {
      values.set(starts.map(reader(sample, offset, type)));
      let best = { votes: 2, field: undefined as LengthField | undefined };
      for (const shape of shapes) {
        const { mask = all, shift = 0, scale = 1 } = shape;
        votes.fill(0);
        // A part of the integer must do clearly better than the whole.
        let toBeat = best.votes + (best.field && best.votes > 8 ? 1 : 0);
        let most = 0;
        for (let i = 0; i < starts.length; i++) {
          // Most shapes are hopeless halfway.
          if (i === VOTERS / 2 && most <= Math.max(1, toBeat / 4)) break;
          const size = ((values[i] & mask) >> shift) * scale;
          const base = starts[i] + size;
          const first = Math.max(base + MIN_ADD, starts[i] + offset + 1);
          const last = Math.min(base + MAX_ADD, sample.length - 1);
          if (size > MAX_PACKET || first > last) continue;
          for (let at = next[first]; at <= last; at = next[at + 1]) {
            most = Math.max(most, ++votes[at - base - MIN_ADD]);
            if (most <= toBeat) continue;
            const field = { offset, type, ...shape, add: at - base };
            best = { votes: ++toBeat, field };
          }
        }
      }
      if (best.field) found.push({ votes: best.votes, field: best.field });
    }
  }
  return top(found, 4, ({ votes }) => votes).map(({ field }) => field);
}

/** From the anchor at `index`, the distances to the next few. */
function distances({ places }: Anchor, index: number): number[] {
  return places.slice(index + 1, index + 7).map((at) => at - places[index])
    .filter((distance) => distance >= 3 && distance <= MAX_SHORT_PACKET);
}

const counts = new Uint16Array(MAX_SHORT_PACKET + 1);

/** The shortest of the distances that most of `lists` have. */
function usualDistance(lists: number[][], share: number): number | undefined {
  let most = 0, usual = Infinity;
  for (const list of lists) {
    for (const distance of list) most = Math.max(most, ++counts[distance]);
  }
  const needed = Math.max(2, 0.7 * most, share * lists.length);
  for (const list of lists) {
    for (const distance of list) {
      if (counts[distance] >= needed) usual = Math.min(usual, distance);
      counts[distance] = 0;
    }
  }
  return usual === Infinity ? undefined : usual;
}

function fixedRules(_: Uint8Array, anchor: Anchor): Length[] {
  const lists = anchor.places.slice(0, 1000).map((_, i) =>
    distances(anchor, i)
  );
  const length = usualDistance(lists, 0.1);
  return length ? [length] : [];
}

function tableRules(sample: Uint8Array, anchor: Anchor): Length[] {
  const places = anchor.places.slice(0, 600);
  const lists = places.map((_, i) => distances(anchor, i));
  return (["u8", "u16be"] as const).flatMap((type) =>
    range(1, type === "u8" ? 6 : 3).map((offset) => {
      const read = reader(sample, offset, type);
      const lengths: Record<number, number> = {};
      for (const [id, group] of Map.groupBy(lists, (_, i) => read(places[i]))) {
        const length = group.length > 1 && usualDistance(group, 0.25);
        if (length && length > offset + 1) lengths[id] = length;
      }
      return { offset, type, lengths };
    })
  ).filter(({ lengths }) => new Set(Object.values(lengths)).size > 1);
}

/** Goes through the sample by `length`, and judges how well that went. */
function follow(
  sample: Uint8Array,
  { next, density }: Anchor,
  length: Length,
): LengthRule | undefined {
  const lengthAt = measure(sample, length);
  const starts = [], sizes = [];
  let tries = 0, covered = 0;
  for (let at = next[0]; at < sample.length; tries++) {
    const size = lengthAt(at);
    if (size >= 3 && size <= MAX_PACKET && next[at + size] === at + size) {
      starts.push(at);
      sizes.push(size);
      covered += size;
      at += size;
    } else at = next[at + 1];
  }
  let evidence = surprise(starts.length, tries, density);
  if (typeof length === "object" && "lengths" in length) {
    evidence -= ENTRY_COST * Object.keys(length.lengths).length;
  }
  if (evidence < MIN_EVIDENCE) return undefined;
  const [usual, usualCount] = mode(sizes);
  if (typeof length === "object") {
    // With one length, any constant byte would do as the field.
    const others = starts.length - usualCount;
    const othersTried = tries - starts.length + others;
    if (surprise(others, othersTried, density) < 8) return undefined;
  }
  const byChance = density * tries / starts.length;
  return {
    length,
    starts: Int32Array.from(starts),
    sizes: Int32Array.from(sizes),
    usual,
    quality: covered / sample.length * (1 - byChance),
  };
}

/** The length that a rule gives for the packet at an offset. */
export function measure(
  sample: Uint8Array,
  length: Length,
): (at: number) => number {
  if (typeof length === "number") return () => length;
  const read = reader(sample, length.offset, length.type);
  if ("lengths" in length) return (at) => length.lengths[read(at)] ?? 0;
  const { mask = 0xFFFF, shift = 0, scale = 1, add = 0 } = length;
  return (at) => ((read(at) & mask) >> shift) * scale + add;
}
