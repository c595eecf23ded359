/**
 * Finds where packets of one length begin, if they have no checksum. Any constant
 * byte could be their sync, and most constant bytes are readings at rest. A
 * description that names those fails when they change, so it names few bytes.
 */
import type { PacketsDescription } from "../description/mod.ts";
import { constantRun, USUAL_ENDS } from "./packets.ts";
import { constantAt, range, spread, top } from "./statistics.ts";
import { framesOf } from "./trial.ts";

/** A longer run of constant bytes is taken to hold data. */
const MAX_RUN = 4;
const MAX_PACKETS = 200;

/** `found` has the right length, but may begin anywhere in the packet. */
export function withBestBoundary(
  sample: Uint8Array,
  found: PacketsDescription,
  length: number,
): PacketsDescription {
  const input = sample.subarray(0, MAX_PACKETS * length);
  const frames = framesOf(sample, found);
  const linked = frames.map(({ offset }) => offset)
    .filter((offset, i) => frames[i + 1]?.offset === offset + length);
  const places = spread(linked, MAX_PACKETS);
  const columns = range(0, length - 1)
    .map((i) => constantAt(sample, places.map((at) => at + i)));
  /** The constant bytes of a packet that begins at each column that may be a sync. */
  const rotations = range(0, length - 1).filter((i) => columns[i])
    .map((i) => [...columns.slice(i), ...columns.slice(0, i)]);

  const [best] = top(rotations, 1, (packet) => {
    const isAt = (at: number): boolean =>
      packet.every((byte, i) => byte === undefined || byte === input[at + i]);
    // Stray bytes fall between packets, and so break those that begin elsewhere.
    let whole = 0;
    for (let at = -1; (at = input.indexOf(packet[0]!, at + 1)) >= 0;) {
      if (isAt(at)) whole++;
    }
    // The capture's two ends cut packets too, so one more proves little.
    return whole / 2 + (isAt(0) ? 1.6 : 0) + usualness(packet);
  });
  if (!best) return found;
  const types = typesIn(best);
  return withoutIdleEnd(sample, types ?? describe(best));
}

/**
 * A constant last byte is more often the top of a reading than an end. So an
 * unusual end stays only if it keeps some false packet out.
 */
function withoutIdleEnd(
  sample: Uint8Array,
  description: PacketsDescription,
): PacketsDescription {
  const { end, ...open } = description;
  if (!end || USUAL_ENDS.includes(end.at(-1)!)) return description;
  const starts = (each: PacketsDescription): string =>
    framesOf(sample, each).map(({ offset }) => offset).join();
  return starts(open) === starts(description) ? open : description;
}

type Packet = (number | undefined)[];

/** How many of `bytes` are constant, from the first one on. */
const runOf = (bytes: Packet): number =>
  [...bytes, undefined].indexOf(undefined);

/** How much its ends look like those of a packet. */
function usualness(packet: Packet): number {
  const [last, run] = [packet.at(-1), runOf(packet)];
  const isEnded = last === 0 || USUAL_ENDS.includes(last!);
  // A length counts the whole packet, or what follows it, but perhaps not the end.
  const hasLength = range(1, Math.min(run, MAX_RUN) - 1).some((at) =>
    [0, at + 1, ...isEnded ? [at + 2] : []].includes(
      packet.length - packet[at]!,
    )
  );
  return (isEnded ? 1.3 : run > MAX_RUN ? -1.2 : 0) + (hasLength ? 1.4 : 0) -
    (USUAL_ENDS.includes(packet[0]!) ? 0.5 : 0) +
    (run === 2 && packet[1] !== 0 ? 0.3 : run <= 2 ? 0.1 : 0);
}

function describe(packet: Packet): PacketsDescription {
  const bytes = packet as number[];
  const [after, before] = [packet, packet.toReversed()].map(runOf);
  const isTwo = after >= 2 && after <= MAX_RUN && bytes[1] !== 0;
  const sync = bytes.slice(0, isTwo ? 2 : 1);
  const last = bytes.at(-1)!;
  // Without an end, a reader that starts at a copy of the sync would stay there.
  const isRepeated = range(1, bytes.length - 1)
    .some((at) => sync.every((byte, i) => bytes[at + i] === byte));
  const hasEnd = before > 0 && bytes.length > sync.length + 1 &&
    (isRepeated || USUAL_ENDS.includes(last) || last !== 0 && before <= 2);
  const isCrlf = last === 0x0A && bytes.at(-2) === 0x0D;
  return {
    type: "packets",
    sync,
    length: bytes.length,
    ...hasEnd && { end: bytes.slice(isCrlf ? -2 : -1) },
  };
}

/** A shorter piece is likelier one of several readings that are alike. */
const MIN_PIECE = 5;
/** Bits that must speak for several types. */
const MIN_EVIDENCE = 5;

/**
 * Types that take turns repeat as one long packet. Its sync then occurs several
 * times in it, each time before another constant: the type.
 */
function typesIn(cycle: Packet): PacketsDescription | undefined {
  const { length } = cycle;
  const byteAt = (at: number) => cycle[(at + length) % length];
  const marks = range(0, length - 1)
    .filter((at) => byteAt(at) && byteAt(at + 1) !== undefined);
  const splits = [...Map.groupBy(marks, byteAt).values()].flatMap((starts) => {
    const columnAt = (i: number) => new Set(starts.map((at) => byteAt(at + i)));
    const sharedFrom = (first: number, step: number): number[] =>
      constantRun(
        range(0, MAX_RUN - 1).map((i) => columnAt(first + i * step))
          .map(([byte, ...others]) => others.length > 0 ? undefined : byte),
      );
    const [run, before] = [sharedFrom(0, 1), sharedFrom(-1, -1)];
    const types = starts.map((at) => byteAt(at + run.length)!);
    const sizes = starts.map((at, i) =>
      (starts[i + 1] ?? starts[0] + length) - at
    );
    const lengths = Object.fromEntries(types.map((t, i) => [t, sizes[i]]));
    const isTable = new Set(sizes).size > 1 &&
      types.every((type, i) =>
        type !== undefined && lengths[type] === sizes[i] &&
        sizes[i] >= MIN_PIECE
      );
    if (!isTable) return [];
    // Types are often numbered in a row, and a capture begins with a packet.
    const isInRow = Math.max(...types) - Math.min(...types) < types.length;
    // Readings at rest may repeat too, so a piece counts only if it changes.
    const changing = starts.filter((at, i) =>
      range(at, at + sizes[i] - 1).map(byteAt).includes(undefined)
    );
    const bits = (changing.length - 1) *
        (8 * run.length + 5 * +isInRow - Math.log2(marks.length)) +
      2 * +starts.includes(0) - 1;
    // Of three shared bytes, the first ends a packet.
    const cut = Math.max(
      run.length - 2,
      +(run.length > 1 && USUAL_ENDS.includes(run[0])),
    );
    const end = [...before.reverse(), ...run.slice(0, cut)];
    const description: PacketsDescription = {
      type: "packets",
      sync: run.slice(cut),
      length: { offset: run.length - cut, type: "u8", lengths },
      ...end.length > 0 && { end },
      maxLength: Math.max(...sizes),
    };
    return bits >= MIN_EVIDENCE ? [{ description, bits }] : [];
  });
  return top(splits, 1, ({ bits }) => bits)[0]?.description;
}
