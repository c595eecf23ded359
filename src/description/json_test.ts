import assert from "node:assert/strict";
import { hex, join, utf8 } from "../../tests/support/bytes.ts";
import { buildFraming } from "./build.ts";
import {
  formatDescription,
  parseDescription,
  readDescription,
} from "./json.ts";

const FIXTURE = Deno.readTextFileSync(
  new URL("../../tests/compat/fixtures/framing_v1.json", import.meta.url),
);

Deno.test("a description of version 1 opens, and is written back the same", () => {
  const input = join(
    hex("aa55 c4 0102 b0 6c"),
    hex("7e 01 7d31 ed"),
    hex("f0 05 f7"),
    hex("02 41 1b62 03 3432"),
    utf8("$PMTK001,220,3*30\r\n"),
  );
  const description = parseDescription(FIXTURE);
  assert.deepEqual(buildFraming(description).decode(input), [
    { kind: "field", message: hex("aa55 c4 0102 b0 6c") },
    { kind: "table", message: hex("7e 01 11 ed") },
    { kind: "fixed", message: hex("f0 05 f7") },
    { kind: "text", message: hex("41 03") },
    { kind: "gps", message: { address: "PMTK001", fields: ["220", "3"] } },
  ]);
  assert.deepEqual(
    parseDescription(formatDescription(description)),
    description,
  );
  const saved = `\uFEFF${FIXTURE.replaceAll("\n", "\r\n")}`;
  assert.deepEqual(parseDescription(saved), description);
});

Deno.test("a mistake in a description names its field", () => {
  for (
    const [good, bad, message] of [
      ['"baudwireFraming": 1,', "", /baudwireFraming is missing/],
      ['Framing": 1', 'Framing": 2', /needs a newer baudwire/],
      ['"oneOf"', '"anyOf"', /"anyOf" as type/],
      ['"AA 55"', '"AA 5G"', /in members\.field\.sync: /],
      ['"sync"', '"snyc"', /members\.field\.snyc.* did you mean sync/],
      ['"type": "oneOf",', "", /type is missing/],
      ['"offset": 2,', "", /members\.field\.length\.offset is missing/],
      ['"type": "u8"', '"type": "u9"', /members\.field: .* as length\.type/],
      ['"width": 16', '"width": 12', /field\.checksum\.algorithm: .* as width/],
      ['"xor8"', '"constructor"', /as members\.text\.checksum\.algorithm/],
      ['"2": 5', '"2": "five"', /as members\.table\.length\.lengths\.2/],
      ['"hex": true', '"hex": 1', /as members\.text\.checksum\.hex/],
      ['"idle": 100', '"__proto__": 100', /"__proto__" is not a field/],
      ['"idle": 100,', '"idle": 100', /not JSON/],
    ]
  ) {
    assert(FIXTURE.includes(good), good);
    assert.throws(() => parseDescription(FIXTURE.replace(good, bad)), message);
  }
  const deep = '{"type":"oneOf","members":{"a":'.repeat(50) + "}}".repeat(50);
  assert.throws(
    () =>
      parseDescription(
        deep.replace("{", '{"baudwireFraming":1,').replace(":}", ":1}"),
      ),
    /nested too deeply/,
  );
});

Deno.test("a mistake in an object gives the path of its key", () => {
  const packets = { type: "packets", sync: "AA", length: 4 };
  for (
    const [wrong, path] of [
      [{ type: "pakets" }, "type"],
      [{ snyc: "AA" }, "snyc"],
      [{ sync: "AA".repeat(200_000) }, "sync"],
      [{ length: { offset: "x", type: "u8" } }, "length.offset"],
      [{ length: { type: "u8" } }, "length"],
    ]
  ) {
    assert.throws(
      () => readDescription({ ...packets, ...wrong }, "framing"),
      { path: ["framing", ...path.split(".")] },
    );
  }
  const lines = { type: "lines", newline: "a".repeat(200_000) };
  assert.throws(() => readDescription(lines), /newline .* the most is 1024/);
});
