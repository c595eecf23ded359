import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { hex, utf8 } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { escapeBytes, escapeText, toJson } from "./escape.ts";

Deno.test("controls, C1 and bidi overrides are escaped; text is not", () => {
  assert.equal(
    escapeText("\x1b]0;x\x07\r\n\t\x7f\x9b\u202e\u2066\u2028 20°C 日本 C:\\a"),
    String
      .raw`\x1b]0;x\x07\r\n\t\x7f\u{9b}\u{202e}\u{2066}\u{2028} 20°C 日本 C:\a`,
  );
});

Deno.test("bytes that are no UTF-8 are shown, not replaced", () => {
  assert.equal(
    escapeBytes(hex("32 b0 c2b0 9b c29b e282")),
    String.raw`2\xb0°\x9b\u{9b}\xe2\x82`,
  );
  // Overlong, a surrogate, above U+10FFFF, and one that is whole.
  assert.equal(
    escapeBytes(hex("e09f80 eda080 f4908080 f09f9880")),
    String.raw`\xe0\x9f\x80\xed\xa0\x80\xf4\x90\x80\x80😀`,
  );
  assert.equal(escapeBytes(utf8("\ufffd")), "\ufffd");
});

Deno.test("JSON holds bytes as hex, and parses back to the same text", () => {
  assert.equal(
    toJson({ a: hex("b562"), b: [2n ** 64n], c: new Map([["k", hex("")]]) }),
    '{"a":"b562","b":["18446744073709551616"],"c":{"k":""}}',
  );
  assert.equal(
    toJson([new Set([Buffer.of(1)]), new Date(0), { toJSON: () => hex("02") }]),
    '[["01"],"1970-01-01T00:00:00.000Z","02"]',
  );
  const text = "\x1b\x7f\x9b\u202e\u{e0041}é";
  assert.equal(JSON.parse(toJson(text)), text);
  assert.match(toJson(text), /^[ -~]+é"$/);
});

Deno.test("no random bytes leave a control character", () => {
  const random = new Random(1);
  for (let i = 0; i < 2000; i++) {
    const bytes = random.bytes(40);
    const shown = escapeBytes(bytes) + toJson(new TextDecoder().decode(bytes));
    assert.doesNotMatch(shown, /[\p{Cc}\p{Cf}]/u);
  }
});
