// `infer --device`: what it prints is loaded as a device file, and decodes the capture.
import assert from "node:assert/strict";
import { findMessages } from "../../src/infer/fields/mod.ts";
import { framesOf } from "../../src/infer/trial.ts";
import { infer } from "../../src/infer/mod.ts";
import { utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { hasCaptures, readCapture } from "../support/shared.ts";
import { bytesOf } from "./checksums.ts";
import { drawDevice, FIRST_SEED, sbus } from "./devices.ts";
import { decodeWith, deviceFileOf, score } from "./score.ts";

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** Each takes half a second, so only a run with its own seed draws all. */
const DEVICES = Deno.env.has("INFER_SEED") ? 200 : 50;

Deno.test(`infer finds the fields of ${DEVICES} drawn devices`, async () => {
  const fields = [];
  let printed = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + DEVICES; seed++) {
    const result = await score(drawDevice(seed));
    fields.push(...result.fields);
    printed += result.printed;
  }
  const found = fields.filter(({ name }) => name);
  const counters = found.filter(({ isCounter }) => isCounter);
  const named = counters.filter(({ name }) => /counter\d+$/.test(name));
  console.log(
    `${found.length} of ${fields.length} changing fields are found, among ` +
      `${printed} values; ${named.length} of ${counters.length} counters are named`,
  );
  assert(found.length >= 0.85 * fields.length);
  assert(found.length >= 0.85 * printed);
  assert(named.length >= 0.95 * counters.length);
});

/** By the start of a frame: the offsets of its 32-bit time and position. */
const RECEIVERS = {
  // NAV-PVT, NAV-TIMEGPS and NAV-POSECEF.
  "ubx-neo-m8n.bin": { b5620107: [6, 30, 34, 38, 42], b5620120: [6] },
  "mixed-zed-f9r.bin": {
    b5620107: [6, 30, 34, 38, 42],
    b5620101: [6, 10, 14, 18],
  },
  // Messages 2 and 41.
  "sirf-star5.bin": {
    a0a2002f02: [5, 9, 13, 28],
    a0a2005b29: [11, 27, 31, 35, 39],
  },
};

for (const [file, messages] of Object.entries(RECEIVERS)) {
  Deno.test(`infer finds the time and position in ${file}`, {
    ignore: !hasCaptures,
  }, async () => {
    const capture = readCapture(file);
    const description = infer(capture);
    const series = await decodeWith(
      deviceFileOf(capture, description),
      capture,
    );
    const printed = [...series.values()].map((values) =>
      [...values.values()].join()
    );
    const frames = framesOf(capture, description).map(({ bytes }) => bytes);
    for (const [start, offsets] of Object.entries(messages)) {
      const views = frames.filter((bytes) => bytes.toHex().startsWith(start))
        .map((bytes) => new DataView(bytes.slice().buffer));
      for (const at of offsets) {
        const values = views.map((view) => view.getInt32(at, start[0] === "b"));
        assert(new Set(values).size > 1, `${start} is constant at ${at}`);
        assert(printed.includes(values.join()), `${start} at ${at}`);
      }
    }
  });
}

Deno.test("infer finds the numbers in lines of text", async () => {
  const random = new Random(1);
  const rows = times(
    60,
    (i) => [i * 5, random.int(-90, 90) / 10, random.int(40, 60)],
  );
  for (
    const [line, names] of [
      [(n, t, h) => `${n},${t},7,${h}`, "counter1 field2 field4"],
      [(n, t, h) => `${n};${t};${h}`, "counter1 field2 field3"],
      [(n, t, h) => `n=${n} temp=${t}C rh: ${h} % id=3`, "n temp rh"],
      [(n, t, h) => JSON.stringify({ n, t, h }), "n t h"],
      [(n, t, h) => `N${n} X${t} Y${h}`, "N X Y"],
      [
        (n, t, h) => `10:15:${h} ${n} ${t}\r\nHUM=${h}`,
        "counter2 field3 HUM_HUM",
      ],
      [
        (n, t, h) => `T ${n} ${t}\r\nTOP ${h}\r\n1 ${h}`,
        "T_counter2 T_field3 TOP_field2",
      ],
    ]
  ) {
    const bytes = utf8(rows.map((row) => `${line(...row)}\r\n`).join(""));
    const text = deviceFileOf(bytes);
    const series = await decodeWith(text, bytes);
    assert.equal([...series.keys()].join(" "), names, text);
    assert.deepEqual(
      [...series.values()].map((values) => [...values.values()]),
      [0, 1, 2].map((i) => rows.map((row) => row[i])),
      text,
    );
  }
});

/** The lines of the values in the device file for packets of `AA` and `data(n)`. */
function valueLines(data) {
  const frames = times(300, (n) => [0xAA, ...data(n)]);
  const description = {
    type: "packets",
    sync: [0xAA],
    length: frames[0].length,
  };
  return deviceFileOf(Uint8Array.from(frames.flat()), description)
    .match(/(?<=^ {6}).*/gm);
}

Deno.test("a large integer that hardly moves is not a float", () => {
  // A longitude of 113.18 degrees, whose bits are those of the float 245.8.
  const longitude = (n) => 1_131_794_471 + Math.round(90 * Math.sin(n / 9));
  assert.match(valueLines((n) => bytesOf(longitude(n), 4))[0], /[iu]32be/);
});

Deno.test("where the sign does not show, the comment has both ranges", () => {
  const wave = (n, level) => level + Math.round(20 * Math.sin(n / 9)) & 0xFF;
  assert.deepEqual(
    [-60, 0, 60].flatMap((level) => valueLines((n) => [wave(n, level)])),
    [
      "value1: { at: 1, type: u8 } # 176 to 216, or -80 to -40 as i8",
      "value1: { at: 1, type: i8 } # -20 to 20",
      "value1: { at: 1, type: u8 } # 40 to 80",
    ],
  );
});

Deno.test("fields that are not whole bytes give no values", () => {
  for (const moving of [3, 4, 8, 16]) {
    const bytes = Uint8Array.from(sbus(new Random(moving), moving));
    assert.deepEqual(
      findMessages(bytes, { type: "packets", sync: [0x0F], length: 25 }),
      {
        messages: [],
        omissions: ["1 type of message whose fields are not whole bytes"],
      },
      `${moving} channels move`,
    );
  }
});

Deno.test("RTCM 3 gives no values", { ignore: !hasCaptures }, () => {
  assert.equal(deviceFileOf(readCapture("rtcm3-msm-stream.bin")), undefined);
});

Deno.test("flags, a clock and a reading with status bits are whole bytes", () => {
  const random = new Random(1);
  const lines = valueLines((n) => [
    random.pick([0x01, 0x11, 0x41]),
    ...bytesOf(64 * n + random.int(0, 1), 2),
    ...bytesOf(16 * Math.round(1500 + 400 * Math.sin(n / 9)) + 2, 2),
  ]);
  assert.deepEqual(lines.map((line) => /at: (\d+)/.exec(line)[1]), [
    "1",
    "2",
    "4",
  ]);
});

Deno.test("a reading does not sort frames that their length sorts better", () => {
  const random = new Random(1);
  const frames = times(400, (n) => {
    const data = n % 2
      ? [random.int(140, 150), ...bytesOf(3000 + n, 2), 7, 7, 7, 7]
      : [random.int(10, 14), ...bytesOf(50_000 - n, 2)];
    return [0xAA, data.length, ...data];
  });
  const length = { offset: 1, type: "u8", add: 2 };
  const { messages } = findMessages(Uint8Array.from(frames.flat()), {
    type: "packets",
    sync: [0xAA],
    length,
    maxLength: 9,
  });
  assert.deepEqual(messages.map(({ count }) => count), [200, 200]);
});
