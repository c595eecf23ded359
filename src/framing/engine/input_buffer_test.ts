import assert from "node:assert/strict";
import { utf8 } from "../../../tests/support/bytes.ts";
import { Feed } from "../../../tests/support/framing.ts";
import { hdlc, lines } from "../mod.ts";
import { Decoder } from "./decoder.ts";
import { InputBuffer } from "./input_buffer.ts";
import { recipeOf } from "./recipe.ts";

Deno.test("InputBuffer: steady lines need no new memory", () => {
  const feed = new Feed(lines());
  feed.push("a");
  const { bytes } = feed.input;
  for (let i = 0; i < 1000; i++) {
    assert.deepEqual(feed.push(`${i}\n${"x".repeat(99)}\na`)[0], `a${i}`);
  }
  assert.equal(feed.input.bytes, bytes);
});

Deno.test("InputBuffer: a message that waits behind an error is not overwritten", () => {
  const framing = hdlc({ checksum: null }).recover((error) => error.bytes);
  const input = new InputBuffer();
  const decoder = new Decoder(recipeOf(framing), input);
  input.append(utf8(`${"n".repeat(16_000)}~kept~`), 0);
  assert.deepEqual(decoder.next(false), utf8("n".repeat(16_000)));
  input.append(utf8("x".repeat(16_300)), 0);
  assert.deepEqual(decoder.next(false), utf8("kept"));
});
