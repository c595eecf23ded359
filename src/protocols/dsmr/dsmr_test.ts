import assert from "node:assert/strict";
import { withWorkLimit } from "../../../tests/framing/work.ts";
import { assertDecodes, firstMessage } from "../../../tests/protocols/feed.ts";
import { join, utf8 } from "../../../tests/support/bytes.ts";
import { recipeOf } from "../../framing/engine/recipe.ts";
import { oneOf } from "../../framing/mod.ts";
import { dsmr } from "./dsmr.ts";
import { nmea } from "../nmea/nmea.ts";
import { ubx } from "../ubx/ubx.ts";

const header = "ISk5\\2MT382-1000";
const NEW = { header, lines: ["1-3:0.2.8(50)", "1-0:1.7.0(00.378*kW)"] };
const OLD = { header, lines: ["0-1:24.3.0(1611)(m3/h)", "(00001.001)"] };

function unchecked({ header, lines }, newline = "\r\n") {
  return utf8([`/${header}`, "", ...lines, "!", ""].join(newline));
}

const modern = dsmr().encode(NEW);

Deno.test("dsmr writes a CRC, and reads it in either case", async () => {
  const body = unchecked(NEW).subarray(0, -2);
  assert.deepEqual(modern, join(body, utf8("F33E\r\n")));
  await assertDecodes(dsmr(), [modern, body, utf8("f33e\r\n")], [NEW, NEW]);
});

Deno.test("dsmr reads a CRC without its leading zeros", async () => {
  const telegram = Array.from(
    { length: 200 },
    (_, i) => ({ header, lines: [`0-1:24.2.1(${i}*GJ)`] }),
  ).find((sent) => dsmr().encode(sent).at(-6) === "0".charCodeAt(0));
  const wire = dsmr().encode(telegram);
  const without = (at) => join(wire.subarray(0, at), wire.subarray(at + 1));
  await assertDecodes(dsmr(), [without(-6), without(-3), wire], [
    telegram,
    "checksum",
    telegram,
  ]);
});

Deno.test("dsmr reads an old meter, unless a CRC is required", async () => {
  const input = [unchecked(OLD), unchecked(OLD, "\n"), modern];
  await assertDecodes(dsmr(), input, [OLD, OLD, NEW]);
  assert.deepEqual(dsmr({ checksum: "required" }).decode(join(...input)), [
    NEW,
  ]);
  assert.throws(() => dsmr({ checksum: true }), /as checksum:/);
});

Deno.test("a new meter's telegram without its CRC is damage", async () => {
  for (const line of ["1-3:0.2.8(42)", "0-0:96.1.4(50217)", "0-0:1.0.0(2W)"]) {
    const input = [unchecked({ header, lines: [line] }), modern];
    await assertDecodes(dsmr(), input, ["checksum", NEW]);
  }
});

Deno.test('"ignore" reads a telegram whose CRC is missing or wrong', async () => {
  const iskra = {
    header: "ISk9\\2MIE7T-200",
    lines: ["0-0:1.0.0(241124163245W)", "0-1:24.2.1(1*m3/h)"],
  };
  const bare = unchecked(iskra);
  const wrong = join(bare.subarray(0, -2), utf8("0000\r\n"));
  const logged = modern.filter((byte) => byte !== 0x0D);
  const input = [bare, wrong, logged, modern];
  const ignoring = dsmr({ checksum: "ignore" });
  await assertDecodes(ignoring, input, [iskra, iskra, NEW, NEW]);
  assert.deepEqual(dsmr().decode(join(...input)), [NEW]);
  assert.deepEqual(ignoring.decode(bare.subarray(1)), []);
  assert.deepEqual(ignoring.decode(utf8("3 m/s\r\n\r\nDone!\r\n")), []);
});

Deno.test("dsmr needs no empty line after the header", async () => {
  const input = utf8(`/${header}\r\n${OLD.lines.join("\r\n")}\r\n!\r\n`);
  await assertDecodes(dsmr(), [input], [OLD]);
});

Deno.test("text with slashes takes a few looks at each byte", () => {
  for (
    const line of ["v=3.2 m/s\r\n", "3 m/s\r\n\r\n", "1(m/s)\n", "a/b/c ", "/"]
  ) {
    const input = utf8(line.repeat(40_000 / line.length));
    assert.deepEqual(
      withWorkLimit(dsmr(), 12 * input.length).decode(input),
      [],
    );
  }
});

Deno.test("text with slashes is skipped in one step", () => {
  const text = utf8("v=3.2 m/s\r\n".repeat(100));
  const scan = recipeOf(dsmr()).scanner({});
  assert.deepEqual(scan(join(text, modern), false), {
    length: text.length,
    discard: "noise",
  });
});

Deno.test("no changed byte or lost run makes a new telegram old", () => {
  const passes = (bytes) =>
    dsmr().decode(bytes).filter((got) => got.lines.join() !== NEW.lines.join());
  for (let at = 0; at < modern.length; at++) {
    for (const byte of utf8("!/\r\n\0")) {
      assert.deepEqual(passes(modern.with(at, byte)), []);
    }
    for (let end = at + 1; end < modern.length; end++) {
      const cut = join(modern.subarray(0, at), modern.subarray(end));
      assert.deepEqual(passes(cut), []);
    }
  }
});

Deno.test("a cut-off telegram does not join the next one", () => {
  for (const [whole, next] of [[unchecked(OLD), OLD], [modern, NEW]]) {
    for (let length = 0; length < whole.length - 1; length++) {
      const input = join(whole.subarray(0, length), whole);
      assert.deepEqual(dsmr().decode(input), [next]);
    }
  }
});

Deno.test("the rest of a telegram is not one, even after a slash", () => {
  assert.deepEqual(dsmr().decode(unchecked(OLD).subarray(1)), []);
  const lines = [...NEW.lines, ...OLD.lines];
  assert.deepEqual(dsmr().decode(unchecked({ header, lines })), []);
});

Deno.test("a slash in other text does not hold back other protocols", async () => {
  const line = oneOf({ dsmr: dsmr(), nmea: nmea(), ubx: ubx() });
  const poll = ubx().encode({ classId: 10, messageId: 4, payload: utf8("") });
  for (const text of ["speed in km/h\r\n", "speed in km/h\r\n\r\n"]) {
    const input = utf8(`${text}$PSRF*17\r\n`);
    assert.equal((await firstMessage(line, input)).kind, "nmea");
    assert.equal(
      (await firstMessage(line, join(utf8(text), poll))).kind,
      "ubx",
    );
  }
  assert.throws(() => dsmr().encode({ header, lines: ["$a"] }), {
    reason: "malformed",
  });
});

Deno.test("a good CRC allows a control character in the header", async () => {
  const telegram = { header: "ISk5\x02MIE5T-200", lines: ["1-0:0.0.0(0)"] };
  const input = [unchecked(telegram), dsmr().encode(telegram)];
  await assertDecodes(dsmr(), input, ["checksum", telegram]);
});

Deno.test("dsmr keeps bytes above ASCII as ISO 8859-1", async () => {
  const telegram = { header, lines: ["0-1:96.1.0(\xFF\x80)"] };
  await assertDecodes(dsmr(), [dsmr().encode(telegram)], [telegram]);
});

Deno.test("dsmr refuses text that would break the telegram", () => {
  const malformed = { reason: "malformed" };
  for (const bad of ["a!", "a\r", "a\n", "/a", "€"]) {
    assert.throws(() => dsmr().encode({ header: bad, lines: [] }), malformed);
    assert.throws(() => dsmr().encode({ header, lines: [bad] }), malformed);
  }
  assert.throws(() => dsmr().encode({ header, lines: [""] }), malformed);
  const longest = { header: "x".repeat(128), lines: [] };
  assert.deepEqual(dsmr().decode(dsmr().encode(longest)), [longest]);
  assert.throws(() => dsmr().encode({ header: "x".repeat(129), lines: [] }), {
    reason: "too-long",
  });
});
