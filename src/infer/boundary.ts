/**
 * Finds where packets of one length begin, if they have no checksum. Any constant
 * byte could be their sync, and most constant bytes are readings at rest. A
 * description that names those fails when they change, so it names few bytes.
 */
import type { PacketsDescription } from "../description/mod.ts";
import { USUAL_ENDS } from "./packets.ts";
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
  return best ? describe(best) : found;
}

type Packet = (number | undefined)[];

/** How many of `bytes` are constant, from the first one on. */
const runOf = (bytes: Packet): number =>
  [...bytes, undefined].indexOf(undefined);

/** How much its ends look like those of a packet. */
function usualness(packet: Packet): number {
  const [last, run] = [packet.at(-1), runOf(packet)];
  const isEnded = last === 0 || USUAL_ENDS.includes(last!);
  return (isEnded ? 1.3 : run > MAX_RUN ? -1.2 : 0) -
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
