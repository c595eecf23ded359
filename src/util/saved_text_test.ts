import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeText, decodeTextChunks } from "./saved_text.ts";

Deno.test("a saved text is the same in each encoding and in any pieces", async () => {
  const text = "°C;温度 😀\r\n";
  const marked = `\ufeff${text}`;
  for (
    const bytes of [
      Buffer.from(text),
      Buffer.from(marked),
      Buffer.from(marked, "utf16le"),
      Buffer.from(marked, "utf16le").swap16(),
    ]
  ) {
    assert.equal(decodeText(bytes), text);
    const pieces = [[], ...Array.from(bytes, (byte) => [byte])]
      .map((piece) => Uint8Array.from(piece));
    const texts = decodeTextChunks(ReadableStream.from(pieces));
    assert.equal((await Array.fromAsync(texts)).join(""), text);
  }
});
