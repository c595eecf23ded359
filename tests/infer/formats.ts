// Wire formats drawn from a seed, and recordings of them.
import { Random } from "../support/random.ts";
import { bytesOf, CHECKSUMS } from "./checksums.ts";

const fill = (length, make) => Array.from({ length }, (_, i) => make(i));

/** `count` different bytes, none of them 0. */
function distinct(random, count) {
  const bytes = new Set();
  while (bytes.size < count) bytes.add(random.int(1, 255));
  return [...bytes];
}

/** Random bytes, or readings: small 16-bit numbers, and zeros. */
function payloads(random) {
  const isReadings = random.chance(0.4);
  return (random, length) =>
    fill(length, (i) => {
      if (!isReadings || i % 2 === 0) return random.int(0, 255);
      return random.pick([0, 0, 1, 2, 0xFF, random.int(0, 255)]);
    });
}

const stuffer = (escape, codes) => (bytes) =>
  bytes.flatMap((byte) => codes.has(byte) ? [escape, codes.get(byte)] : byte);

const xorCodes = (bytes, xor) => new Map(bytes.map((b) => [b, b ^ xor]));

/** `body` gives what lies between the sync and the checksum. */
function packetFormat(random, seal, body, stuffed = false) {
  const [escape, ...marks] = distinct(random, 6);
  const sync = marks.slice(0, stuffed ? 1 : random.pick([1, 2, 2, 3]));
  const end = stuffed ? [] : marks.slice(3, 3 + random.pick([0, 0, 1, 2]));
  const from = random.pick([0, sync.length, sync.length, sync.length + 1]);
  const stuff = stuffer(
    escape,
    xorCodes(stuffed ? [escape, sync[0]] : [], 0x20),
  );
  return (random) => {
    const packet = [...sync, ...body(random, sync.length + end.length)];
    const rest = [...packet.slice(sync.length), ...seal(packet.slice(from))];
    return [...sync, ...stuff(rest), ...end];
  };
}

function lengthField(random, size, { bits, scale = 1, stuffed } = {}) {
  return (seal, payload, checksumSize) => {
    const littleEndian = random.chance(0.5);
    const [before, after] = [random.int(0, 3), random.int(0, 2)];
    const countsAll = scale === 1 && random.chance(0.3);
    const longest = size > 1 && random.chance(0.4)
      ? 300
      : random.pick([16, 60]);
    return packetFormat(random, seal, (random, marks) => {
      const units = random.int(2, Math.ceil(longest / scale));
      const extra = marks + before + size + after + checksumSize;
      const flags = bits ? random.int(0, 7) << bits : 0;
      const value = units + (countsAll ? extra : 0) | flags;
      return [
        ...fill(before, () => random.int(1, 9)),
        ...bytesOf(value, size, littleEndian),
        ...payload(random, after + units * scale),
      ];
    }, stuffed);
  };
}

/** Between markers, with the checksum inside the stuffing. */
const stuffedFormat = (random, start, stuff, end) => (seal, payload) => {
  const longest = random.pick([20, 80]);
  return (random) => {
    const data = payload(random, random.int(4, longest));
    return [...start, ...stuff([...data, ...seal(data)]), ...end];
  };
};

function cobs(bytes) {
  const wire = [1];
  let at = 0;
  for (const byte of bytes) {
    if (byte === 0) at = wire.push(1) - 1;
    else wire[at] = wire.push(byte) - at;
  }
  return wire;
}

/** Each gives a function from a checksum and payloads to a maker of frames. */
const SHAPES = {
  "8-bit length": (random) => lengthField(random, 1),
  "wider length": (random) => lengthField(random, random.pick([2, 2, 3, 4])),
  "length in some bits": (random) =>
    lengthField(random, 2, { bits: random.int(10, 13) }),
  "length in words": (random) =>
    lengthField(random, random.int(1, 2), { scale: random.pick([2, 4]) }),
  "length, stuffed": (random) => lengthField(random, 1, { stuffed: true }),
  "fixed length": (random) => (seal, payload) => {
    const length = random.int(5, 40);
    return packetFormat(random, seal, (random) => payload(random, length));
  },
  "length by type": (random) => (seal, payload) => {
    const types = distinct(random, random.int(3, 8))
      .map((type) => [type, random.int(3, 50)]);
    const before = random.int(0, 1);
    return packetFormat(random, seal, (random) => {
      const [type, length] = random.pick(types);
      return [...random.bytes(before), type, ...payload(random, length)];
    });
  },
  "markers around text": (random) => (seal) => {
    const [start, end] = random.pick([[2, 3], [1, 4], [0x3C, 0x3E]]);
    const from = random.int(0, 1);
    return (random) => {
      const text = fill(random.int(5, 30), () => random.int(0x3F, 0x7A));
      const frame = [start, ...text, end];
      return [...frame, ...seal(frame.slice(from))];
    };
  },
  "markers, XOR stuffing": (random) => {
    const [start, other] = distinct(random, 2).map((byte) =>
      byte & 0x0F | 0x40
    );
    const [escape, end] = [random.int(0x80, 0x8F), random.pick([start, other])];
    const codes = xorCodes(
      [escape, start, end],
      random.pick([0x20, 0x50, 0xFF]),
    );
    return stuffedFormat(random, [start], stuffer(escape, codes), [end]);
  },
  "markers, table of codes": (random) => {
    const [flag, escape, ...codes] = distinct(random, 4);
    const table = new Map([[flag, codes[0]], [escape, codes[1]]]);
    return stuffedFormat(random, [flag], stuffer(escape, table), [flag]);
  },
  "markers, doubling": (random) => {
    const [dle, stx, etx] = distinct(random, 3);
    const stuff = stuffer(dle, new Map([[dle, dle]]));
    return stuffedFormat(random, [dle, stx], stuff, [dle, etx]);
  },
  "SLIP": (random) => {
    const stuff = stuffer(0xDB, new Map([[0xC0, 0xDC], [0xDB, 0xDD]]));
    return stuffedFormat(random, [0xC0], stuff, [0xC0]);
  },
  "COBS": (random) => stuffedFormat(random, [], cobs, [0]),
};

export function drawFormat(seed) {
  const random = new Random(seed);
  const [shapes, checksums] = [SHAPES, CHECKSUMS].map(Object.keys);
  // The two counts have no common factor, so every pair comes in turn.
  const shape = shapes[seed % shapes.length];
  const checksum = checksums[seed % checksums.length];
  const littleEndian = random.chance(0.5);
  const [size, compute] = CHECKSUMS[checksum](random, littleEndian);
  const seal = (bytes) => bytesOf(compute(bytes), size, littleEndian);
  const frame = SHAPES[shape](random)(seal, payloads(random), size);
  // Noise before a frame that has no start spoils that frame.
  return { shape, checksum, size, frame, hasStart: shape !== "COBS" };
}

/**
 * It starts inside a frame. `noise` and `damage` are the shares of the frames
 * that noise follows, and that have a wrong bit.
 */
export function record(format, random, count, { noise, damage }) {
  const bytes = format.frame(random).slice(3);
  const [good, damaged] = [[], []];
  let isAfterNoise = true;
  for (let i = 0; i < count; i++) {
    const frame = format.frame(random);
    const place = { offset: bytes.length, length: frame.length };
    const isDamaged = format.size > 0 && random.chance(damage);
    if (isDamaged) {
      // Near the end, where every drawn checksum covers it.
      frame[frame.length - random.int(3, 4)] ^= 1 << random.int(0, 7);
      damaged.push(place);
    } else if (format.hasStart || !isAfterNoise) good.push(place);
    bytes.push(...frame);
    isAfterNoise = random.chance(noise);
    if (isAfterNoise) bytes.push(...random.bytes(random.int(1, 24)));
  }
  return { bytes: Uint8Array.from(bytes), good, damaged };
}
