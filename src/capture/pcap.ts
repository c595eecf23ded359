/**
 * pcapng, as Wireshark reads it: a section header, one interface, and a block
 * for each frame. The link type is RTAC serial, whose header has a direction.
 */
import { allocate } from "../util/slab.ts";

const BLOCK = { section: 0x0a0d0d0a, interface: 1, packet: 6 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LINKTYPE_RTAC_SERIAL = 250;
const RTAC_HEADER = 12;
const RTAC_EVENT = { out: 1, in: 2 };
/** Wireshark takes a longer packet for damage. */
const SNAP_LENGTH = 256 * 1024;

/** Big-endian, like the RTAC header. `data` is padded to whole words. */
function block(
  type: number,
  words: number[],
  data: Uint8Array = new Uint8Array(0),
): Uint8Array {
  const start = 8 + 4 * words.length;
  const length = start + 4 * Math.ceil(data.length / 4) + 4;
  const bytes = allocate(length);
  const put = (at: number, word: number): void => {
    for (let i = 0; i < 4; i++) bytes[at + i] = word >>> 24 - 8 * i;
  };
  put(0, type);
  put(4, length);
  words.forEach((word, i) => put(8 + 4 * i, word));
  bytes.set(data, start);
  put(length - 4, length);
  return bytes;
}

/** What a file begins with: version 1.0, of unknown length. */
export function pcapHeader(): Uint8Array {
  return Uint8Array.of(
    ...block(BLOCK.section, [BYTE_ORDER_MAGIC, 1 << 16, -1, -1]),
    ...block(BLOCK.interface, [LINKTYPE_RTAC_SERIAL << 16, SNAP_LENGTH]),
  );
}

/** The block of one frame. `time` is in milliseconds since 1970. */
export function pcapPacket(
  message: {
    bytes: Uint8Array;
    kind: string;
    direction?: "in" | "out";
    time?: number;
  },
): Uint8Array {
  const { bytes, kind, time = 0 } = message;
  // A capture of a Modbus bus has no directions, but its frames tell.
  const direction = message.direction ?? (kind === "request" ? "out" : "in");
  const kept = bytes.subarray(0, SNAP_LENGTH - RTAC_HEADER);
  const micros = Math.round(Math.max(0, time) * 1000);
  return block(BLOCK.packet, [
    0, // The interface.
    Math.floor(micros / 2 ** 32),
    micros % 2 ** 32,
    RTAC_HEADER + kept.length,
    RTAC_HEADER + bytes.length,
    // The RTAC header. After the event come control lines and a footer, all 0.
    Math.floor(micros / 1e6),
    micros % 1e6,
    RTAC_EVENT[direction] << 24,
  ], kept);
}
