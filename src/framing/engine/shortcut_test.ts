import assert from "node:assert/strict";
import { Feed } from "../../../tests/support/framing.ts";
import { Random } from "../../../tests/support/random.ts";
import { framingFrom } from "../framing.ts";
import { delimited, hdlc, lengthPrefixed, lines, slip } from "../mod.ts";
import { recipeOf } from "./recipe.ts";

const options = { maxLength: 4 };
const CASES = [
  [lines(options), [0x0a, 0x0a, 0x0d, 0x41, 0x41, 0x41, 0xc2, 0xb0]],
  [delimited([0], options), [0, 1, 2]],
  [delimited([0xff], { maxLength: 20 }), [0xff, 0xfe, 0, 1, 0x7f, 0x80, 0x81]],
  [slip(options), [0xc0, 0xc0, 1, 2, 3, 0xdb, 0xdc]],
  [hdlc({ ...options, checksum: null }), [0x7e, 0x7e, 1, 2, 3, 0x7d, 0x5e]],
  [lengthPrefixed("u8", options), [0, 1, 4, 5]],
  [lengthPrefixed("u8", { ...options, includesPrefix: true }), [0, 1, 5, 6]],
] as const;

Deno.test("a shortcut gives what its scanner would", () => {
  for (const [plain, alphabet] of CASES) {
    const framing = plain.detailed().recover((
      error,
    ) => [error.reason, error.bytes]);
    assert(recipeOf(framing).shortcut);
    const without = framingFrom({ ...recipeOf(framing), shortcut: undefined });
    const random = new Random(1);
    const input = new Uint8Array(10_000).map(() => random.pick(alphabet));
    const chunks = random.chunks(input, 60);
    const [quick, slow] = [framing, without].map((each) => {
      const feed = new Feed(each);
      return [...chunks.flatMap((chunk) => feed.push(chunk, 1)), ...feed.end()];
    });
    assert.deepEqual(quick, slow);
  }
});
