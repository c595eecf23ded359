// Devices drawn from a seed: a framing, one to three messages, and fields that
// move as readings, counters and states do.
import { cobs, slip } from "../../src/framing/mod.ts";
import { Random } from "../support/random.ts";
import { bytesOf, CHECKSUMS } from "./checksums.ts";

/** INFER_SEED draws other formats and devices. */
export const FIRST_SEED = Number(Deno.env.get("INFER_SEED") ?? 1000);

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const uniform = (random) => random.int(1, 2 ** 30) / 2 ** 30;
const normal = (random) =>
  Math.sqrt(-2 * Math.log(uniform(random))) *
  Math.cos(2 * Math.PI * uniform(random));
/** Each order of magnitude is as likely as the others. */
const between = (random, low, high) => low * (high / low) ** uniform(random);

const TYPES =
  "u8 u8 u8 i8 u16 u16 u16 i16 i16 i16 u24 i24 u32 u32 i32 i32 f32 f32 f32 f64"
    .split(" ");

/** Each gives a function from the frame's number to about -1 to 1. */
const MOTIONS = {
  walk(random) {
    let value = 0;
    const step = between(random, 0.02, 0.2);
    return () => value = 0.995 * value + step * normal(random);
  },
  wave(random) {
    const [period, phase] = [between(random, 3, 60), random.int(0, 6)];
    const noise = between(random, 0.001, 0.2);
    return (n) => Math.sin(n / period + phase) + noise * normal(random);
  },
  noise: (random) => () => normal(random) / 2,
  steps(random) {
    let value = 0;
    return () => value = random.chance(0.05) ? normal(random) / 2 : value;
  },
};

function drawSeries(random, kind, bits) {
  const role = random.pick(
    "constant constant counter walk walk walk wave wave noise steps".split(" "),
  );
  if (role === "counter" && kind === "u") {
    const step = bits > 8 ? random.pick([1, 1, 10, 100, 1000]) : 1;
    const first = Math.floor(between(random, 1, 2 ** bits));
    return { isCounter: true, at: (n) => (first + n * step) % 2 ** bits };
  }
  const most = kind === "f" ? 1e5 : 2 ** (kind === "i" ? bits - 1 : bits) - 1;
  const size = between(random, kind === "f" ? 0.1 : 2 ** (bits / 2), most);
  const isAroundZero = kind !== "u" && random.chance(0.4);
  const sign = kind !== "u" && random.chance(0.3) ? -1 : 1;
  const level = isAroundZero ? 0 : sign * size * 0.7;
  const swing = Math.max(
    kind === "f" ? 0 : 2,
    size * (isAroundZero ? 0.5 : between(random, 0.002, 0.3)),
  );
  const motion = role === "constant"
    ? () => 0
    : (MOTIONS[role] ?? MOTIONS.walk)(random);
  // Firmware often rounds a float to a few decimals.
  const unit = random.chance(0.3) && 10 ** Math.ceil(Math.log10(50 / swing));
  return {
    at(n) {
      const value = level + swing * motion(n);
      if (kind !== "f") {
        const least = kind === "i" ? -most : 0;
        return Math.max(least, Math.min(most, Math.round(value))) + 0;
      }
      const rounded = unit ? Math.round(value * unit) / unit + 0 : value;
      return bits === 32 ? Math.fround(rounded) : rounded;
    },
  };
}

function drawField(random, littleEndian) {
  const type = random.pick(TYPES);
  const [kind, bits] = [type[0], Number(type.slice(1))];
  return {
    type: bits === 8 ? type : type + (littleEndian ? "le" : "be"),
    size: bits / 8,
    values: [],
    ...drawSeries(random, kind, bits),
    encode(value) {
      if (kind !== "f") return bytesOf(value, bits / 8, littleEndian);
      const view = new DataView(new ArrayBuffer(bits / 8));
      view[`setFloat${bits}`](0, value, littleEndian);
      return [...new Uint8Array(view.buffer)];
    },
  };
}

/**
 * A capture, and its `messages`. Each field has its `offset` and `values`, and
 * each message the `ends` of its frames in the capture. `stray` is the share of
 * frames that a few zeros or bytes of noise follow.
 */
export function drawDevice(seed, { checksum, stray = 0.02 } = {}) {
  const random = new Random(seed);
  const littleEndian = random.chance(0.5);
  checksum ??= random.pick(
    ["none", "sum of bytes", "XOR of bytes", "Fletcher", "catalogue CRC"],
  );
  const [sealSize, compute] = CHECKSUMS[checksum](random, littleEndian);
  const stuffing = random.chance(0.15) && random.pick([slip, cobs])();
  const marks = (counts) =>
    times(stuffing ? 0 : random.pick(counts), () => random.int(1, 255));
  const [sync, end] = [marks([1, 2, 2]), marks([0, 0, 1])];
  const count = random.pick([1, 1, 2, 3]);
  const hasLength = !stuffing && random.chance(count > 1 ? 0.8 : 0.4);
  const header = sync.length + +(count > 1) + +hasLength;
  const firstId = random.int(1, 200);

  const messages = times(count, (i) => {
    let offset = header;
    const fields = times(random.int(2, 9), () => {
      // One field in twenty has the other byte order.
      const field = drawField(random, littleEndian !== random.chance(0.05));
      return { ...field, offset: (offset += field.size) - field.size };
    });
    return { id: count > 1 ? [firstId + i] : [], fields, ends: [] };
  });

  const bytes = [];
  const isInTurn = random.chance(0.5);
  times(count * random.int(80, 300), (i) => {
    const { id, fields, ends } = isInTurn
      ? messages[i % count]
      : random.pick(messages);
    const payload = fields.flatMap((field) => {
      field.values.push(field.at(ends.length));
      return field.encode(field.values.at(-1));
    });
    const body = [...id, ...hasLength ? [payload.length] : [], ...payload];
    const seal = bytesOf(compute(body), sealSize, littleEndian);
    const frame = [...sync, ...body, ...seal, ...end];
    ends.push(
      bytes.push(...stuffing ? stuffing.encode(Uint8Array.from(frame)) : frame),
    );
    if (!random.chance(stray)) return;
    const length = random.int(1, 3);
    bytes.push(...seed % 2 ? new Uint8Array(length) : random.bytes(length));
  });
  return { bytes: Uint8Array.from(bytes), messages, checksum };
}

/** Short frames with no checksum, in which few bytes change, and stray zeros. */
export function drawTerseDevice(seed) {
  const random = new Random(seed);
  const [start, end] = times(2, () => random.int(1, 255));
  let previous;
  const columns = times(random.int(2, 5), () => {
    const [level, swing] = [random.int(0, 255), random.pick([1, 3, 9, 127])];
    const motion = MOTIONS[random.pick(Object.keys(MOTIONS))](random);
    return random.pick([
      () => level,
      (n) => level + n,
      // A second channel may show the same reading.
      () => previous,
      () => random.int(0, swing),
      (n) => level + Math.round(swing * motion(n)),
      (n) => level + Math.round(swing * motion(n)),
    ]);
  });
  const stray = random.pick([0, 0.05, 0.3]);
  const frames = times(random.int(30, 400), (n) => {
    previous = 0;
    return [
      start,
      ...columns.map((column) => previous = column(n) & 0xFF),
      end,
      ...new Uint8Array(random.chance(stray) ? random.int(1, 3) : 0),
    ];
  });
  return { bytes: Uint8Array.from(frames.flat()) };
}

/** Sixteen channels of 11 bits, of which the first `moving` ones move. */
export function sbus(random, moving) {
  const channels = times(16, () => random.pick([172, 992, 992, 1811]));
  return times(300, () => {
    for (let i = 0; i < moving; i++) {
      channels[i] = Math.abs(channels[i] + random.int(-9, 9));
    }
    const bits = channels.reduceRight((all, c) => all << 11n | BigInt(c), 0n);
    const data = times(22, (i) => Number(bits >> BigInt(8 * i) & 0xFFn));
    return [0x0F, ...data, 0, 0];
  }).flat();
}
