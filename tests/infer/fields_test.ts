// `infer --device`: what it prints is loaded as a device file, and decodes the capture.
import assert from "node:assert/strict";
import { framesOf } from "../../src/infer/trial.ts";
import { infer } from "../../src/infer/mod.ts";
import { utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { hasCaptures, readCapture } from "../support/shared.ts";
import { drawDevice, FIRST_SEED } from "./devices.ts";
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
