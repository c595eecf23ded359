// Decoding a 40-byte layout, beside npm binary-parser.
// Prints messages a second for the subject and the input that are named.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { type Field, struct } from "../../../src/struct/mod.ts";
import { Random } from "../../support/random.ts";

const [subject, input] = Deno.args;
const require = createRequire(
  new URL("../../../.cache/peers-npm/", import.meta.url),
);

/** Our type, and binary-parser's method. */
const FIELDS = Object.entries({
  id: ["u8", "uint8"],
  flags: ["u8", "uint8"],
  sequence: ["u16le", "uint16le"],
  time: ["u32le", "uint32le"],
  latitude: ["i32le", "int32le"],
  longitude: ["i32le", "int32le"],
  altitude: ["f32le", "floatle"],
  x: ["i16be", "int16be"],
  y: ["i16be", "int16be"],
  z: ["i16be", "int16be"],
  millivolts: ["u16le", "uint16le"],
  pressure: ["f32le", "floatle"],
  energy: ["f64le", "doublele"],
});

type Decode = (bytes: Uint8Array) => Record<string, unknown>;

const MAKERS: Record<string, (fields: typeof FIELDS) => Decode> = {
  baudwire(fields) {
    const types = fields.map(([name, [type]]) => [name, type as Field]);
    const layout = struct(Object.fromEntries(types));
    return (bytes) => layout.decode(bytes);
  },
  npm(fields) {
    const parser = new (require("binary-parser").Parser)();
    for (const [name, [, method]] of fields) parser[method](name);
    return (bytes) => parser.parse(bytes);
  },
};

const random = new Random(1);
const frames = Array.from({ length: 256 }, () => random.bytes(40));
assert.deepEqual(
  MAKERS.baudwire(FIELDS)(frames[0]),
  { ...MAKERS.npm(FIELDS)(frames[0]) },
);

// A driver has several layouts. With one alone, the engine would specialise our
// shared code for it, and the figure would be too good.
for (let i = 1; i <= 8; i++) {
  const other = MAKERS[subject](FIELDS.slice(i));
  for (let n = 0; n < 20_000; n++) other(frames[n & 255]);
}

const decode = MAKERS[subject](FIELDS);
const results = new Array(256);

function perSecond(count: number): number {
  // A framing gives each message a new buffer.
  const fresh = input === "new";
  const start = performance.now();
  for (let n = 0; n < count; n++) {
    const frame = frames[n & 255];
    results[n & 255] = decode(fresh ? frame.slice() : frame);
  }
  return count / (performance.now() - start) * 1000;
}

perSecond(200_000);
console.log(JSON.stringify(perSecond(1_000_000)));
