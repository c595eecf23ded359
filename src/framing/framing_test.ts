import assert from "node:assert/strict";
import { FrameDecoderStream } from "./frame_decoder_stream.ts";
import { hex, join, utf8 } from "../../tests/support/bytes.ts";
import { assertReads, Feed } from "../../tests/support/framing.ts";
import { delimited, type FrameError, Framing, lines } from "./mod.ts";

/** "<", a digit, and that many bytes; all else is noise, a byte at a time. */
function counted(options = {}) {
  return new Framing<Uint8Array>({
    ...options,
    scanner: () => (bytes) => {
      if (bytes[0] !== 0x3c) return { length: 1, discard: "noise" };
      const length = 2 + bytes[1] - 0x30;
      if (bytes.length >= length) {
        return { length, message: bytes.subarray(2, length) };
      }
    },
  }).text();
}

const tell = (error: FrameError) =>
  `${error.reason}:${new TextDecoder().decode(error.bytes)}`;

Deno.test("Framing: messages own their buffers unless shareBuffer is set", () => {
  const input = utf8("ab;cd;");
  const plain = delimited(";");
  for (
    const bytes of [
      ...plain.decode(input),
      ...plain.raw().decode(input),
      ...plain.detailed().decode(input).flatMap((f) => [f.message, f.bytes]),
      plain.withEncoder(() => input.subarray(1)).encode(0),
    ]
  ) assert.equal(bytes.buffer.byteLength, bytes.length);

  const feed = new Feed(delimited(";", { shareBuffer: true }));
  const [first, second] = feed.push(input) as Uint8Array[];
  assert.equal(first.buffer, second.buffer);
  for (let i = 0; i < 100; i++) feed.push("x".repeat(999) + ";");
  assert.deepEqual([first, second], [utf8("ab"), utf8("cd")]);
});

Deno.test("Framing: detailed gives wire bytes, offset and arrival time", () => {
  const feed = new Feed(lines().detailed());
  feed.arrive("a\r\nb", 5);
  assert.deepEqual(feed.push("c\n", 2), [
    { message: "a", bytes: utf8("a\r\n"), offset: 0, time: 5 },
    { message: "bc", bytes: utf8("bc\n"), offset: 3, time: 5 },
  ]);
});

Deno.test("Framing: map converts both ways, and may give undefined", () => {
  const json = lines().map(JSON.parse, JSON.stringify);
  assert.deepEqual(json.decode(json.encode({ a: 1 })), [{ a: 1 }]);
  assertReads(json, "1\n{\n2\n", [1, "!undecodable", 2]);
  assertReads(json.raw(), "{\n", [utf8("{\n")]);
  assertReads(lines().map(() => undefined), "a\n", [undefined]);
});

Deno.test("Framing: an error never carries a device's control characters", () => {
  const framing = lines().map((line) => {
    throw new Error(line);
  });
  assert.throws(
    () => framing.decode(utf8("\x1b[2J\u009b\n")),
    { message: "Cannot decode the frame at offset 0: \\u001b[2J\\u009b" },
  );
});

Deno.test("Framing: resync skips damage, but not what map refuses", () => {
  assertReads(counted(), "x<1a", ["!noise", "a"]);
  assertReads(counted({ resync: true }), "xy<1az<2b", ["a"]);
  assertReads(counted({ resync: true }).map(BigInt), "<1a<12", [
    "!undecodable",
    2n,
  ]);
});

Deno.test("Framing: recover hears of damage in order, noise joined", () => {
  assertReads(counted().recover(tell), "xyz<1a..<1b<3c", [
    "noise:xyz",
    "a",
    "noise:..",
    "b",
    "incomplete:<3c",
  ]);
});

Deno.test("Framing: noise is told in pieces of 64 KiB, whatever its answers", () => {
  const framing = new Framing({
    scanner: () => (bytes) => ({ length: bytes.length, discard: "noise" }),
  }).recover((error) => error.bytes.length);
  const expected = [65536, 65536, 8928];
  assert.deepEqual(framing.decode(new Uint8Array(140_000)), expected);
  const feed = new Feed(framing);
  const pieces = Array(140).fill(new Uint8Array(1000));
  assert.deepEqual(
    [...pieces.flatMap((piece) => feed.push(piece)), ...feed.end()],
    expected,
  );
});

Deno.test("Framing: handlers work wherever they stand in a chain", () => {
  assertReads(lines().skipErrors().map(JSON.parse), "{\n1\n", [1]);
  assertReads(lines({ maxLength: 1 }).recover(() => "0").map(Number), "xx\n", [
    0,
  ]);
  const heard: string[] = [];
  const twice = lines({ maxLength: 1 })
    .skipErrors(() => heard.push("first"))
    .skipErrors(() => heard.push("second"));
  assert.deepEqual(twice.decode(utf8("xx\na\n")), ["a"]);
  assert.deepEqual(heard, ["first", "second"]);
  const strict = counted({ resync: true }).recover((error) => {
    throw error;
  });
  assertReads(strict, "xy<1a", ["!noise", "a"]);
});

Deno.test("Framing: frameTimeout counts from a frame's first byte", () => {
  const feed = new Feed(counted({ frameTimeout: 100 }).recover(tell));
  feed.arrive("<2a");
  feed.arrive("b<3c", 100);
  feed.arrive("d", 60);
  feed.arrive("<1e<2f", 41);
  assert.deepEqual(feed.wait(99), ["ab", "timeout:<3cd", "e"]);
  assert.deepEqual(feed.wait(1), ["timeout:<2f"]);
});

Deno.test("Framing: a deadline before the silence counts, however late one looks", () => {
  const feed = new Feed(lines({ idle: 20, frameTimeout: 10 }));
  feed.arrive("a");
  assert.deepEqual(feed.push("b\n", 40), ["!timeout", "b"]);
});

Deno.test("Framing: frameTimeout counts from the start of an overlong frame", () => {
  const feed = new Feed(lines({ maxLength: 1, frameTimeout: 10 }));
  feed.arrive("ab");
  feed.arrive("c", 8);
  assert.deepEqual(feed.push("d\n", 8), ["!too-long", "d"]);
});

Deno.test("Framing: maxLength bounds a scanner that knows no limit", () => {
  const toZero = new Framing<number>({
    maxLength: 4,
    scanner: () => (bytes) => {
      const length = bytes.indexOf(0) + 1;
      return length > 0 ? { length, message: length } : undefined;
    },
  });
  const input = join(
    hex("01010100 0101010100"),
    Array(23).fill(1),
    hex("00 0100"),
  );
  assertReads(toZero, input, [4, "!too-long", "!too-long", 2]);
  assertReads(counted({ maxLength: 5, resync: true }), "<9<1a<1b<1c<1d", [
    ..."abcd",
  ]);
});

Deno.test("Framing: a scanner's impossible answer is named", () => {
  for (
    const answer of [
      { length: 0 },
      { length: 3, message: 1 },
      { length: NaN, discard: "noise" },
      { length: 1, discard: "junk" },
    ]
  ) {
    const framing = new Framing({ scanner: () => () => answer as never });
    assert.throws(() => framing.decode(hex("01 02")), /a scanner's answer/);
  }
  assert.throws(() => counted().encode("a"), /only reads/);
  assert.throws(() => lines().decode("a\n" as never), /use a Uint8Array/);
});

Deno.test("a framing of another version's format names both, and the cure", () => {
  const foreign = { [Symbol.for("baudwire.recipe.99")]: {} };
  assert.throws(
    () => new FrameDecoderStream(foreign),
    /a newer baudwire .* format 99, .* format 1; import the same version/,
  );
});
