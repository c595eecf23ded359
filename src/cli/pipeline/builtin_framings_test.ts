import assert from "node:assert/strict";
import { FrameDecoderStream } from "../../../mod.ts";
import { hex, join, utf8 } from "../../../tests/support/bytes.ts";
import { Random } from "../../../tests/support/random.ts";
import { anyLines, rawRows } from "./builtin_framings.ts";

Deno.test("lines are the same with any line end and any chunks", async () => {
  const random = new Random(6);
  const expected = ["a°", "", "", "bc", "", "d"];
  for (const end of ["\n", "\r\n", "\r", "\r\r\n"]) {
    for (const last of ["", end]) {
      for (const maxChunk of [1, 2, 3, 100]) {
        const bytes = utf8(expected.join(end) + last);
        const lines = ReadableStream.from(random.chunks(bytes, maxChunk))
          .pipeThrough(new FrameDecoderStream(anyLines()));
        assert.deepEqual(await Array.fromAsync(lines), expected, end);
      }
    }
  }
});

Deno.test("a CRLF stays in the wire bytes", () => {
  assert.deepEqual(anyLines().raw().decode(utf8("a\r\nb\r")), [
    utf8("a\r\n"),
    utf8("b\r"),
  ]);
});

Deno.test("an endless line comes in pieces", () => {
  const lines = anyLines().decode(new Uint8Array(2.5 * 2 ** 20).fill(65));
  assert.deepEqual(lines.map((line) => line.length / 2 ** 20), [1, 1, 0.5]);
});

Deno.test("raw rows end with a line of text, but not inside binary", () => {
  const binary = join(hex("01 0a"), new Uint8Array(300));
  assert.deepEqual(rawRows().decode(join(utf8("ok\r\n"), binary)), [
    utf8("ok\r\n"),
    binary.slice(0, 256),
    binary.slice(256),
  ]);
});
