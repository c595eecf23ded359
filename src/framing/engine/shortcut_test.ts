import assert from "node:assert/strict";
import { Feed } from "../../../tests/support/framing.ts";
import { Random } from "../../../tests/support/random.ts";
import { hex, join } from "../../../tests/support/bytes.ts";
import { nmea, rtcm3, ubx } from "../../protocols/mod.ts";
import { framingFrom } from "../framing.ts";
import { delimited, lines, oneOf } from "../mod.ts";
import { Decoder, NEED_MORE, PAUSED } from "./decoder.ts";
import { InputBuffer } from "./input_buffer.ts";
import { recipeOf } from "./recipe.ts";

const options = { maxLength: 4 };
const CASES = [
  [lines(options), [0x0a, 0x0a, 0x0d, 0x41, 0x41, 0x41, 0xc2, 0xb0]],
  [delimited([0], options), [0, 1, 2]],
  [delimited([0xff], { maxLength: 20 }), [0xff, 0xfe, 0, 1, 0x7f, 0x80, 0x81]],
] as const;

function assertSameWithout(plain, chunks) {
  const framing = plain.detailed()
    .recover((error) => [error.reason, error.bytes]);
  assert(recipeOf(framing).shortcut);
  const without = framingFrom({ ...recipeOf(framing), shortcut: undefined });
  const [quick, slow] = [framing, without].map((each) => {
    const feed = new Feed(each);
    return [...chunks.flatMap((chunk) => feed.push(chunk, 1)), ...feed.end()];
  });
  assert.deepEqual(quick, slow);
}

Deno.test("a shortcut gives what its scanner would", () => {
  for (const [plain, alphabet] of CASES) {
    const random = new Random(1);
    const input = new Uint8Array(10_000).map(() => random.pick(alphabet));
    assertSameWithout(plain, random.chunks(input, 60));
  }
});

Deno.test("so do the shortcuts of the protocols, alone and in a oneOf", () => {
  const random = new Random(2);
  // Long enough for the input buffer to be used again.
  const frames = Array.from({ length: 1500 }, () => {
    const payload = random.bytes(random.int(0, 40));
    const frame = random.pick([
      nmea().encode({ address: "P", fields: [payload.toHex()] }),
      ubx().encode({ classId: 1, messageId: 2, payload }),
      rtcm3().encode({ payload }),
    ]);
    return random.chance(0.1) ? frame.subarray(0, random.int(1, 9)) : frame;
  });
  const chunks = random.chunks(join(...frames), 400);
  const limit = { maxLength: 60 };
  const members = { nmea: nmea(limit), ubx: ubx(limit), rtcm3: rtcm3(limit) };
  const sharing = ubx({ ...limit, shareBuffer: true });
  for (
    const framing of [
      ...Object.values(members),
      oneOf(members),
      oneOf({ ...members, ubx: sharing }),
      oneOf({ short: ubx({ maxLength: 20 }), ...members }),
    ]
  ) assertSameWithout(framing, chunks);
});

Deno.test("a oneOf's message that waits behind damage is not overwritten", () => {
  const sentence = { address: "P", fields: ["kept"] };
  const input = new InputBuffer();
  const framing = oneOf({ ubx: ubx(), nmea: nmea() });
  const decoder = new Decoder(recipeOf(framing), input);
  input.append(new Uint8Array(16_000), 0);
  assert.equal(decoder.next(false), NEED_MORE);
  input.append(join(hex("B5 62 01 02 02 00"), nmea().encode(sentence)), 0);
  assert.equal(decoder.next(false, { due: () => true }), PAUSED);
  input.append(new Uint8Array(16_300), 0);
  assert.deepEqual(decoder.next(false), { kind: "nmea", message: sentence });
});
