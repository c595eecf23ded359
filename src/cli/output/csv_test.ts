import assert from "node:assert/strict";
import { csvRow } from "./csv.ts";

Deno.test("CSV keeps numbers as numbers, and leaves gaps empty", () => {
  assert.equal(
    csvRow([-1.5, 2n ** 63n, true, undefined, NaN, new Date(0)]),
    "-1.5,9223372036854775808,true,,,1970-01-01T00:00:00.000Z\r\n",
  );
  assert.equal(csvRow([Uint8Array.of(0x12, 0xe3)]), "12 e3\r\n");
  assert.equal(csvRow([undefined]), '""\r\n');
});

Deno.test("CSV keeps a device's text as text", () => {
  for (
    const [text, cell] of [
      ["plain", "plain"],
      ['a,"b"', '"a,""b"""'],
      ["a;b", '"a;b"'],
      ["=1+1", "'=1+1"],
      [" @x", "' @x"],
      ["-3.5", "-3.5"],
      ["+1.2E-03", "+1.2E-03"],
      ["-3.5+A1", "'-3.5+A1"],
      ["+CSQ: 9,0", `"'+CSQ: 9,0"`],
      ["a\r\n=1\x1b[2J", "a\\r\\n=1\\x1b[2J"],
    ]
  ) assert.equal(csvRow([text]), `${cell}\r\n`);
});
