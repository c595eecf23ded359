// Noise, text, mixes, and formats as the datasheets of real devices give them.
import assert from "node:assert/strict";
import { checksums, slip } from "../../mod.ts";
import { infer, membersOf } from "../../src/infer/infer.ts";
import { framesOf } from "../../src/infer/trial.ts";
import { modbusRtu, nmea } from "../../src/protocols/mod.ts";
import { join, utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { bytesOf } from "./checksums.ts";
import { drawFormat } from "./formats.ts";

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const total = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);

Deno.test("nothing is claimed for noise", () => {
  const random = new Random(1);
  const skewed = (bytes) => bytes.map((byte) => byte & random.int(0, 255));
  const few = (bytes) =>
    bytes.map(() => random.pick([0, 0x80, 0xF8, 0xFE, 0x78]));
  const repeating = (bytes) =>
    bytes.map((_, i) => bytes[i & ~random.int(0, 1)]);
  for (const size of [0, 1, 20, 100, 500, 2000, 10_000, 100_000]) {
    for (const [i, shape] of [(b) => b, skewed, few, repeating].entries()) {
      assert.equal(
        infer(shape(random.bytes(size))),
        undefined,
        `${size}, ${i}`,
      );
    }
    assert.equal(infer(new Uint8Array(size)), undefined);
  }
});

Deno.test("a few chance pairs in short noise are not stuffing", () => {
  for (let seed = 1; seed <= 100; seed++) {
    assert.equal(infer(new Random(seed).bytes(2500)), undefined, `${seed}`);
  }
});

Deno.test("long frames with no checksum are found", () => {
  const random = new Random(7);
  const frames = times(30, () => {
    const size = random.pick([2000, 3000]);
    return [0xEB, 0x90, ...bytesOf(size, 2), ...random.bytes(size)];
  });
  assert.equal(framesOf(join(...frames), infer(join(...frames))).length, 30);
});

Deno.test("text is lines, with its line end", () => {
  const random = new Random(2);
  for (const [end, newline] of [["\r\n"], ["\n"], ["\r", "\r"]]) {
    for (
      const line of [
        () =>
          `\x1b[32mI (${random.int(1, 1e5)}) app: t=${
            random.int(0, 99)
          }°C\x1b[0m`,
        () => `ST,GS,+${String(random.int(0, 9999)).padStart(7)} kg`,
      ]
    ) {
      const found = infer(utf8(times(80, line).join(end).slice(5)));
      assert.deepEqual(found, { type: "lines", ...newline && { newline } });
    }
  }
});

Deno.test("a mix gives each of its formats", () => {
  const random = new Random(3);
  const { frame } = drawFormat(7 * 13);
  const sentence = () =>
    nmea().encode({ address: "GPHDT", fields: [`${random.int(0, 359)}`, "T"] });
  const text = () => utf8(`battery at ${random.int(0, 100)} percent\r\n`);
  for (const [other, type] of [[sentence, "nmea"], [text, "lines"]]) {
    const parts = times(
      300,
      () => random.chance(0.6) ? frame(random) : other(),
    );
    const found = infer(join(...parts));
    const types = Object.values(membersOf(found)).map(({ type }) => type);
    assert.deepEqual(types.sort(), [type, "packets"], JSON.stringify(found));
    assert.equal(framesOf(join(...parts), found).length, 300);
  }
});

Deno.test("a Modbus bus is known", () => {
  const random = new Random(4);
  const encode = (data) =>
    modbusRtu({ role: "client" }).encode({ unit: 1, functionCode: 3, data });
  const polls = times(20, () => [
    encode(Uint8Array.of(0, 0, 0, 2)),
    encode(Uint8Array.of(4, ...random.bytes(4))),
  ]);
  assert.deepEqual(infer(join(...polls.flat())), { type: "modbusBus" });
});

/** A 16-bit reading that drifts a little. */
const reading = (random, around) => bytesOf(around + random.int(-9, 9), 2);

const crc = (bytes) =>
  bytesOf(checksums.crc16Modbus.compute(Uint8Array.from(bytes)), 2, true);

const DEVICES = {
  "a JBD battery monitor"(random, i) {
    const data = i % 2 ? times(4, () => reading(random, 3300)).flat() : [
      ...reading(random, 1320),
      ...reading(random, 150),
      0x27,
      0x10,
      0,
      0,
      0,
      0,
      4,
      1,
      ...reading(random, 2980),
    ];
    const body = [0, data.length, ...data];
    return [0xDD, 3 + i % 2, ...body, ...bytesOf(-total(body), 2), 0x77];
  },
  "a Daly battery monitor"(random, i) {
    const data = [
      ...reading(random, 530),
      0,
      0,
      ...reading(random, 30000),
      3,
      i % 7,
    ];
    const body = [0xA5, 1, 0x90 + i % 5, 8, ...data];
    return [...body, total(body) & 0xFF];
  },
  "a PMS5003 dust sensor"(random) {
    const data = times(12, (i) => reading(random, i < 8 ? 20 + i * 40 : 9))
      .flat();
    const body = [0x42, 0x4D, 0, 28, ...data, 0x97, 0];
    return [...body, ...bytesOf(total(body), 2)];
  },
  "an SDS011 dust sensor"(random) {
    const data = [random.int(40, 90), 0, random.int(60, 200), 0, 0xA1, 0x60];
    return [0xAA, 0xC0, ...data, total(data) & 0xFF, 0xAB];
  },
  "an MH-Z19 gas sensor"(random) {
    const body = [0x86, ...reading(random, 620), random.int(60, 63), 0, 0, 0];
    return [0xFF, ...body, -total(body) & 0xFF];
  },
  "an MH-Z19 and the requests to it"(random, i) {
    const body = i % 2
      ? [0x86, ...reading(random, 620), ...reading(random, 2790), 0, 0]
      : [1, 0x86, 0, 0, 0, 0, 0];
    return [0xFF, ...body, -total(body) & 0xFF];
  },
  "a meter with long frames that are mostly constant"(random) {
    const fixed = new Random(6);
    const data = times(
      12,
      () => [...fixed.bytes(18), ...reading(random, fixed.int(20, 9000))],
    );
    const body = [0x1B, 0x1B, 1, 1, ...data.flat()];
    return [...body, ...crc(body)];
  },
  "a PLC that doubles each DLE"(random) {
    const data = [
      2,
      0,
      ...times(random.int(3, 9), (i) => reading(random, 1030 * i + 16)).flat(),
    ];
    const wire = data.flatMap((byte) => byte === 0x10 ? [byte, byte] : [byte]);
    return [0x10, 2, ...wire, 0x10, 3, ...crc(data)];
  },
  "a sensor that puts a CRC first, inside SLIP"(random) {
    const data = [...random.bytes(random.int(8, 30)), 1, 2, 3, 4];
    return [...slip().encode(Uint8Array.of(...crc(data), ...data))];
  },
  "a Pylontech battery"(random) {
    const data = times(random.pick([4, 15]), () => reading(random, 3300))
      .flat();
    const body = [
      ...utf8(`20024600${Uint8Array.from(data).toHex().toUpperCase()}`),
    ];
    const check = (-total(body) & 0xFFFF).toString(16).toUpperCase();
    return [0x7E, ...body, ...utf8(check), 0x0D];
  },
  "a Zodiac GPS receiver"(random) {
    const sealed = (words) => [...words, -total(words) & 0xFFFF];
    const [id, size] = random.pick([[1000, 49], [1002, 45], [1108, 14]]);
    const data = times(
      size,
      (i) => i % 3 ? random.int(0, 300) : random.int(0, 65535),
    );
    return [...sealed([0x81FF, id, size, 0]), ...sealed(data)]
      .flatMap((word) => bytesOf(word, 2, true));
  },
};

for (const [name, make] of Object.entries(DEVICES)) {
  Deno.test(`the frames of ${name} are found, and damage is refused`, () => {
    const random = new Random(5);
    const capture = times(120, (i) => [
      ...make(random, i),
      ...random.bytes(random.chance(0.05) ? 7 : 0),
    ]);
    const found = infer(join(...capture).subarray(4));
    const second = times(60, (i) => make(random, i));
    for (const frame of second.slice(0, 10)) frame[frame.length - 5] ^= 4;
    assert.deepEqual(
      framesOf(join(...second), found).map(({ bytes }) => [...bytes]),
      second.slice(10),
      JSON.stringify(found),
    );
  });
}

Deno.test("an XOR does not confirm a false escape", () => {
  const random = new Random(8);
  const frames = times(400, (n) => {
    const body = [21, ...bytesOf(n, 2), ...times(3, () => random.int(0, 223))];
    body.push(
      ...n % 9 ? [n % 200, 0x4D] : [0xE0, n % 2 ? 0 : 0xFF],
      0xB6,
      0xEB,
    );
    return [0x1F, 0xCD, ...body, body.reduce((a, b) => a ^ b)];
  });
  const { type, length, escape } = infer(join(...frames));
  assert.deepEqual([type, length, escape], ["packets", 13, undefined]);
});

Deno.test("bits of a type and of a reading are not a length", () => {
  const random = new Random(9);
  const frame = (type, top) => {
    const body = [type, top, ...random.bytes(type === 1 ? 7 : 13)];
    return [0xA7, 0xE2, ...body, ...crc(body)];
  };
  const draw = (tops) =>
    times(200, () => random.int(1, 2)).map((type) =>
      frame(type, tops[type - 1])
    );
  const found = infer(join(...draw([0x93, 0x40])));
  assert.equal(framesOf(join(...draw([0x13, 0xC1])), found).length, 200);
});

Deno.test("a capture that begins after a sync does not make it an end", () => {
  const random = new Random(10);
  const frames = times(200, () => {
    const body = [0x10, 0x44, ...random.bytes(7)];
    return [0xDC, 0x80, ...body, body.reduce((a, b) => a ^ b)];
  });
  const { sync, end } = infer(join(...frames).subarray(2));
  assert.deepEqual([sync, end], [[0xDC, 0x80], undefined]);
});
