import assert from "node:assert/strict";
import { hex, join, utf8 } from "../../../tests/support/bytes.ts";
import { assertReads, Feed } from "../../../tests/support/framing.ts";
import { Random } from "../../../tests/support/random.ts";
import { lines } from "./lines.ts";

Deno.test("lines: ends, empty lines and split characters", () => {
  assertReads(lines(), "1\n2\n3\n", ["1", "2", "3"]);
  assertReads(lines(), "a\n\nb\n", ["a", "", "b"]);
  assertReads(lines(), "a\r\n\r\nb\rc\n", ["a", "", "b\rc"]);
  assertReads(lines(), hex("32 30 C2 B0 43 0A"), ["20°C"]);
  assertReads(lines({ newline: "\r\n" }), "a\nb\r\r\n", ["a\nb\r"]);
  assertReads(lines(), "\uFEFFa\n\uFEFFb\n", ["\uFEFFa", "\uFEFFb"]);
});

Deno.test("lines: a last line needs a clean end or a silence", () => {
  assertReads(lines(), "a\nb", ["a", "b"]);
  assertReads(lines(), "a\nb", ["a"], "cut");
  const feed = new Feed(lines({ idle: 50 }));
  assert.deepEqual(feed.push("login: "), []);
  assert.deepEqual(feed.wait(49), []);
  assert.deepEqual(feed.wait(1), ["login: "]);
});

Deno.test('lines: "any" delivers at the CR, and drops its LF however late', () => {
  const any = lines({ newline: "any", idle: 50 });
  const feed = new Feed(any);
  assert.deepEqual(feed.push("req\r"), ["req"]);
  assert.deepEqual(feed.push("\n", 500), []);
  assertReads(any, "a\rb\nc\r\n\r\rd\n\n", ["a", "b", "c", "", "", "d", ""]);
  assertReads(any.raw(), "a\r\nb\n", [utf8("a\r"), utf8("b\n")]);
  assert.deepEqual(any.encode("a"), utf8("a\r\n"));
});

Deno.test("lines: latin1 round-trips every byte", () => {
  const latin1 = lines({ encoding: "latin1" });
  const all = Uint8Array.from({ length: 256 }, (_, byte) => byte)
    .filter((byte) => byte !== 0x0a && byte !== 0x0d);
  const [line] = latin1.decode(join(all, [0x0a]));
  assert.equal(line, String.fromCharCode(...all));
  assert.deepEqual(latin1.encode(line), join(all, [0x0a]));
});

Deno.test("lines: UTF-16 ends count only at character boundaries", () => {
  const le = lines({ encoding: "utf-16le" });
  assertReads(le, hex("0A 01 0A 00"), ["\u010A"]);
  assertReads(le, hex("41 0A 00 42 0D 00 0A 00"), ["\u0A41\u4200"]);
  const be = lines({ encoding: "utf-16be", newline: "any" });
  assertReads(be, hex("41 00 0A 42 00 0D 00 0A 00 43 00 0A"), [
    "\u4100\u0A42",
    "C",
  ]);
  assert.deepEqual(be.encode("😀"), hex("D8 3D DE 00 00 0D 00 0A"));
});

Deno.test("lines: an overlong line is one error, and the next is whole", () => {
  const short = lines({ maxLength: 3 });
  assertReads(short, "abc\r\nabcd\nabcdefghij\r\nok\nabcde", [
    "abc",
    "!too-long",
    "!too-long",
    "ok",
    "!too-long",
  ]);
  assertReads(lines({ maxLength: 2, newline: "any" }), "abcd\r\nok\r\n", [
    "!too-long",
    "ok",
  ]);
  const feed = new Feed(short);
  assert.deepEqual(feed.push("abcd"), ["!too-long"]);
  assert.deepEqual(feed.push("x".repeat(100_000)), []);
  assert.equal(feed.input.length, 0);
  assert.deepEqual(feed.push("\nok\n"), ["ok"]);
});

Deno.test("lines: invalid text is U+FFFD, or undecodable when fatal", () => {
  assertReads(lines(), hex("FF 0A"), ["\uFFFD"]);
  assertReads(lines({ encoding: "ascii" }), hex("41 80 0A"), ["A\uFFFD"]);
  for (const encoding of ["utf-8", "ascii"]) {
    assertReads(lines({ encoding, fatal: true }), hex("FF 0A 41 0A"), [
      "!undecodable",
      "A",
    ]);
  }
  assertReads(lines({ encoding: "koi8-r" }), hex("C1 0A"), ["а"]);
});

Deno.test("lines: text that the encoding cannot hold is refused", () => {
  for (
    const [encoding, text] of [
      ["latin1", "€"],
      ["ascii", "é"],
      ["koi8-r", "а"],
      ["utf-8", "\uD800"],
      ["utf-16le", "a\uDC00"],
    ]
  ) assert.throws(() => lines({ encoding }).encode(text), /Cannot encode U\+/);
});

Deno.test("lines: a line that holds its own end is refused", () => {
  const malformed = { name: "FrameError", reason: "malformed" };
  assert.throws(() => lines().encode("a\nb"), malformed);
  assert.throws(() => lines().encode("a\r"), malformed);
  assert.throws(() => lines({ writeNewline: "\r" }).encode("a\rb"), malformed);
  assert.throws(() => lines({ newline: ";;" }).encode("a;"), malformed);
  assert.throws(() => lines({ maxLength: 1 }).encode("é"), /the limit is 1/);
  assert.deepEqual(lines({ writeNewline: "\r" }).encode("AT"), utf8("AT\r"));
  assert.deepEqual(lines({ writeNewline: "" }).encode("a\n"), utf8("a\n"));
});

Deno.test("lines: a wrong option is named", () => {
  for (
    const [name, value] of [
      ["newline", ""],
      ["writeNewline", 13],
      ["encoding", "klingon"],
      ["maxLength", 0],
      ["maxLength", 1.5],
      ["idle", -1],
      ["frameTimeout", NaN],
    ] as const
  ) {
    assert.throws(() => lines({ [name]: value }), new RegExp(`as ${name}:`));
  }
});

Deno.test("lines: many lines at once are the same as one at a time", () => {
  const random = new Random(7);
  const pieces = ["a", "word ", "\n", "\n", "\r\n", "\r", "x".repeat(40)].map(
    utf8,
  );
  const rare = [utf8("°"), utf8("\uFFFD"), hex("FF"), hex("C2")];
  const input = join(
    ...Array.from(
      { length: 8000 },
      () => random.pick(random.chance(0.002) ? rare : pieces),
    ),
  );
  for (const options of [{}, { newline: "any" }, { encoding: "latin1" }]) {
    const framing = lines({ ...options, maxLength: 60 }).recover((e) =>
      e.reason
    );
    const feed = new Feed(framing);
    const singly = Array.from(input).flatMap((b) =>
      feed.push(Uint8Array.of(b))
    );
    assert.deepEqual(framing.decode(input), [...singly, ...feed.end()]);
  }
});
