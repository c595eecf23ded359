/** Makes the best candidate fit for other captures than the sample. */
import {
  buildAlgorithm,
  type Description,
  type LengthTable,
  type PacketsDescription,
} from "../description/mod.ts";
import { MAX_ADD, MAX_OFFSET, measure, MIN_ADD, SHAPES } from "./lengths.ts";
import { SEARCH_LENGTH } from "./markers.ts";
import { integerLayout, readInteger } from "../util/integer_type.ts";
import { withBestBoundary } from "./boundary.ts";
import { unstuff } from "./escapes.ts";
import { mode, range, spread } from "./statistics.ts";
import { framesOf, hasChecksum, sizeOf, tryOut } from "./trial.ts";

/** How many places the search for more types of packet looks at. */
const MAX_GAPS = 400;
const MAX_TYPE_LENGTH = 1024;

export function complete(input: Uint8Array, found: Description): Description {
  if (found.type !== "packets") return withLimit(input, found);
  const { length, checksum } = found;
  if (typeof length === "object" && "lengths" in length) {
    const whole = withAllTypes(input, found, length);
    const { lengths } = whole.length as LengthTable;
    return { ...whole, maxLength: Math.max(...Object.values(lengths)) };
  }
  if (typeof length === "number" && !checksum && !found.escape) {
    return withBestBoundary(input, found, length);
  }
  const plain = typeof length === "number" ? found : withLimit(input, found);
  return checksum ? withBestField(input, plain) : plain;
}

/** With room for longer frames than the input has. */
function withLimit<D extends Description>(input: Uint8Array, found: D): D {
  const frames = framesOf(input, found);
  const longest = frames.reduce((n, f) => Math.max(n, f.bytes.length), 0);
  const limitFor = (room: number): D => ({
    ...found,
    maxLength: 2 ** Math.ceil(Math.log2(room)),
  });
  // Without a checksum, a wide limit lets a false start swallow good frames.
  const isSafe = hasChecksum(found) || found.type !== "packets";
  const wide = limitFor(Math.max(isSafe ? SEARCH_LENGTH : 512, 2 * longest));
  return framesOf(input, wide).length >= frames.length * 0.995
    ? wide
    : limitFor(longest);
}

/**
 * Where nearly all packets have one length, or are short, statistics miss the
 * length field or its high bits. So each field that gives the same lengths is
 * tried: the right one finds the few other packets too.
 */
function withBestField(
  input: Uint8Array,
  found: PacketsDescription,
): PacketsDescription {
  const frames = framesOf(input, found);
  const packets = spread(frames, 200).map((f) => f.message as Uint8Array);
  const { size } = buildAlgorithm(found.checksum!.algorithm);
  // One wrong length in 256 has the right 8-bit checksum.
  let most = frames.length + (size === 1 ? 1 + frames.length / 100 : 0);
  let best = found;
  for (const { type, shapes } of SHAPES) {
    for (const offset of range(1, MAX_OFFSET)) {
      for (const shape of shapes) {
        const field = { offset, type, ...shape };
        const addOf = (packet: Uint8Array): number =>
          packet.length - measure(packet, field)(0);
        const add = addOf(packets[0]);
        if (add < MIN_ADD || add > MAX_ADD) continue;
        if (packets.some((packet) => addOf(packet) !== add)) continue;
        if (measure(packets[0], field)(0) === 0) continue;
        const description = {
          ...found,
          sync: found.sync!.slice(0, offset),
          length: { ...field, add },
          maxLength: Math.max(found.maxLength ?? 0, SEARCH_LENGTH),
        };
        const [trial] = tryOut(input, { description, doubt: 0, chance: 0 });
        if (trial?.count > most) {
          [best, most] = [description, trial.count];
        }
      }
    }
  }
  return best;
}

/**
 * A type that occurs once or twice shows no usual length. But a checksum tells
 * the right one, among those that reach a later sync.
 */
function withAllTypes(
  sample: Uint8Array,
  description: PacketsDescription,
  table: LengthTable,
): PacketsDescription {
  const { escape, ...plain } = description;
  const data = escape ? unstuff(sample, escape) : sample;
  const layout = integerLayout("type", table.type);
  const typeAt = (at: number) => readInteger(data, at + table.offset, layout);
  const isSync = (at: number): boolean =>
    description.sync!.every((byte, i) => data[at + i] === byte);
  const frames = framesOf(data, plain);
  const seen = frames.map((
    { offset, bytes },
  ) => [typeAt(offset), bytes.length]);

  let gaps = 0;
  for (const [i, { offset, bytes }] of frames.entries()) {
    const limit = frames[i + 1]?.offset ?? data.length;
    for (let at = offset + bytes.length; at < limit && gaps < MAX_GAPS; at++) {
      if (!isSync(at) || !description.checksum) continue;
      gaps++;
      const last = Math.min(limit, at + MAX_TYPE_LENGTH);
      for (let end = at + table.offset + 2; end <= last; end++) {
        if (end < limit && !isSync(end)) continue;
        if (!isPacket(data.subarray(at, end), plain)) continue;
        seen.push([typeAt(at), end - at]);
        at = end - 1;
        break;
      }
    }
  }
  const lengths = Object.fromEntries(
    [...Map.groupBy(seen, ([type]) => type)]
      .map(([type, group]) => [type, mode(group.map(([, n]) => n))[0]]),
  );
  return { ...description, length: { ...table, lengths } };
}

function isPacket(bytes: Uint8Array, description: PacketsDescription): boolean {
  const { length } = bytes;
  try {
    const whole = { ...description, length, maxLength: length };
    return sizeOf(framesOf(bytes, whole)) === length;
  } catch {
    // It is too short for the checksum.
    return false;
  }
}
