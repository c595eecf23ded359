import assert from "node:assert/strict";
import {
  assertReads,
  assertRefuses,
  Reader,
  summary,
} from "../../../../tests/framing/reading.ts";
import { hex, join, utf8 } from "../../../../tests/support/bytes.ts";
import { checksums } from "../../checksum/checksums.ts";
import type { FrameError } from "../../frame_error.ts";
import { Framing } from "../../framing.ts";
import type { FramingOptions } from "../../options.ts";
import { fixedLength } from "../fixed_length.ts";
import { idleGap } from "../idle_gap.ts";
import { lines } from "../lines.ts";
import { markers } from "../markers/markers.ts";
import { packets } from "../packets/packets.ts";
import { oneOf } from "./one_of.ts";

const between = (start: string, end: string, options?: FramingOptions) =>
  markers({ start, end, ...options }).text();
const angle = between("<", ">");
const round = between("(", ")");
const binary = (options?: FramingOptions) =>
  packets({
    sync: [0xAA],
    length: { offset: 1, type: "u8", add: 3 },
    checksum: checksums.sum8,
    maxLength: 64,
    ...options,
  });
const GOOD = "AA 01 10 BB";

Deno.test("oneOf gives the frame that starts first, and none inside it", () => {
  assertReads(oneOf({ angle, round }), utf8("(a<b>)-<c(d)>(<e)f>"), [
    "round=a<b>",
    "noise: 2D",
    "angle=c(d)",
    "round=<e",
    "noise: 66 3E",
  ]);
});

Deno.test("oneOf prefers the one listed first, however long it takes", () => {
  const long = between("<", "]");
  assertReads(oneOf({ long, angle }), utf8("<a>b]"), ["long=a>b"]);
  assertReads(oneOf({ angle, long }), utf8("<a]b>"), ["angle=a]b"]);
  assertReads(oneOf({ long, angle }), utf8("<a><b]"), ["angle=a", "long=b"]);
});

Deno.test("oneOf is held back only by a member that would win", () => {
  const reader = new Reader(oneOf({ angle, round, line: lines() }));
  assert.deepEqual(reader.push(utf8("(a)")).seen, ["round=a"]);
  assert.deepEqual(reader.push(utf8("<b\n")).seen, ["round=a"]);
  assert.deepEqual(reader.push(utf8("<")).seen, ["round=a", "line=<b"]);
});

Deno.test("oneOf finds a modem's binary data among its lines", () => {
  const ipd = packets({
    sync: "+IPD,",
    length(head) {
      const colon = head.indexOf(0x3A);
      if (colon === -1) return undefined;
      return colon + 1 + +String.fromCharCode(...head.subarray(5, colon));
    },
    maxLength: 2048,
  }).map((packet) => packet.slice(packet.indexOf(0x3A) + 1));
  assertReads(
    oneOf({ ipd, line: lines() }),
    join(
      utf8("OK\r\n+IPD,5:"),
      hex("00 0D 0A FF 2B"),
      utf8("+IP a +IPD,1:b\r\n"),
    ),
    ["line=OK", "ipd=00 0D 0A FF 2B", "line=+IP a +IPD,1:b"],
  );
});

Deno.test("oneOf gives a damaged frame's reason, up to the next good frame", () => {
  const framing = oneOf({ angle, binary: binary() });
  assertReads(framing, `01 AA 01 11 BB 02 AA 03 3C 61 3E 00 ${GOOD} AA 09`, [
    "noise: 01",
    "checksum: AA 01 11 BB",
    "noise: 02",
    "checksum: AA 03",
    "angle=a",
    "noise: 00",
    `binary=${GOOD}`,
    "incomplete: AA 09",
  ]);
});

Deno.test("oneOf skips an overlong line as one error", () => {
  const framing = oneOf({ angle, line: lines({ maxLength: 3 }) });
  const input = utf8(`${"a".repeat(500)}\nok\n`);
  assertReads(framing, input, ["too-long: 61 61 61 61", "line=ok"]);
  assert.deepEqual(framing.decode(input), [{ kind: "line", message: "ok" }]);
});

Deno.test("oneOf skips a member's padding with no error", () => {
  const framing = oneOf({ angle, line: lines({ newline: "any" }) });
  assertReads(framing, utf8("a\r\n<b>c\r<d>"), [
    "line=a",
    "angle=b",
    "line=c",
    "angle=d",
  ]);
});

Deno.test("oneOf nests", () => {
  const inner = oneOf({ angle, binary: binary() });
  const long = "x".repeat(2000);
  assertReads(
    oneOf({ round, deep: oneOf({ inner }) }),
    join(hex("AA 01"), utf8(`<${long}>(<b>)`), hex(GOOD)),
    [
      "checksum: AA 01",
      `deep=inner=angle=${long}`,
      "round=<b>",
      `deep=inner=binary=${GOOD}`,
    ],
  );
});

Deno.test("oneOf nested in an overlong frame holds back no earlier frame", () => {
  const inner = oneOf({ angle, line: lines({ maxLength: 1 }) });
  const reader = new Reader(oneOf({ inner, round })).push(utf8("abc(d)<e"));
  assert.deepEqual(reader.seen, ["too-long: 61 62", "round=d"]);
});

Deno.test("oneOf lets a member's frameTimeout beat a later silence", () => {
  const line = lines({ idle: 20, frameTimeout: 10 });
  const reader = new Reader(oneOf({ line }));
  reader.pileUp(0, utf8("a")).pileUp(40, utf8("b\n")).end();
  assert.deepEqual(reader.seen, ["timeout: 61", "line=b"]);
});

Deno.test("oneOf stops skipping an overlong frame at its frameTimeout", () => {
  const line = lines({ maxLength: 1, frameTimeout: 10 });
  const reader = new Reader(oneOf({ line })).pileUp(0, utf8("ab"));
  reader.pileUp(8, utf8("c")).pileUp(8, utf8("d\n")).end();
  assert.deepEqual(reader.seen, ["too-long: 61 62", "line=d"]);
});

Deno.test("oneOf writes with the member that kind names", () => {
  const framing = oneOf({ angle, fixed: fixedLength(1) });
  assert.deepEqual(
    framing.encode({ kind: "angle", message: "a" }),
    utf8("<a>"),
  );
  const message = hex("01");
  assert.notEqual(framing.encode({ kind: "fixed", message }), message);
  assert.throws(() => framing.encode({ kind: "angle", message: ">" }), {
    name: "FrameError",
  });
  assertRefuses((message) => framing.encode(message), [
    ["angle, fixed", { kind: "toString", message }],
    ["a kind and a message", "a"],
  ]);
});

Deno.test("oneOf converts only the frames that win, and none when raw", () => {
  const converted: string[] = [];
  const framing = oneOf({
    angle: angle.map((text) => converted.push(text)),
    round: round.detailed().map(({ offset, bytes }) => [offset, bytes.length]),
  });
  assert.deepEqual(framing.decode(utf8("<a>(<b>)")), [
    { kind: "angle", message: 1 },
    { kind: "round", message: [3, 5] },
  ]);
  assert.deepEqual(framing.raw().decode(utf8("-<c>")), [utf8("<c>")]);
  assert.deepEqual(converted, ["a"]);
});

Deno.test("oneOf shares buffers only when told to", () => {
  const owns = (shareBuffer: boolean) =>
    oneOf({ binary: binary() }, { shareBuffer }).decode(hex(GOOD))[0].message
      .buffer.byteLength === 4;
  assert.deepEqual([owns(false), owns(true)], [true, false]);
});

Deno.test("oneOf throws what a member cannot decode, unless one handles it", () => {
  const json = angle.map(JSON.parse);
  const input = utf8("<x><1>");
  const undecodable = { name: "FrameError", reason: "undecodable" };
  assert.throws(() => oneOf({ json }).decode(input), undecodable);
  assert.throws(
    () => oneOf({ json, round: round.skipErrors() }).decode(input),
    undecodable,
  );
  const read = (framing: Framing<unknown, never>) =>
    framing.decode(input).map(summary);
  assert.deepEqual(read(oneOf({ json }).skipErrors()), ["json=1"]);
  assert.deepEqual(read(oneOf({ json: json.skipErrors() })), ["json=1"]);
  assert.deepEqual(
    read(oneOf({ in: oneOf({ json: json.recover(() => 0) }) })),
    [
      "in=json=0",
      "in=json=1",
    ],
  );
});

Deno.test("oneOf tells a member's handler of its own damage alone", () => {
  const heard: string[] = [];
  const listen = (who: string) => (error: FrameError) =>
    void heard.push(`${who} ${summary(error)}`);
  const framing = oneOf({
    angle: angle.skipErrors(listen("angle")),
    binary: binary().skipErrors(listen("binary")),
  }).map(({ message }) => JSON.parse(message as string))
    .skipErrors(listen("all"));
  assert.deepEqual(framing.decode(hex("01 AA 00 00 3C 31 3E 3C 3E")), [1]);
  assert.deepEqual(heard, [
    "all noise: 01",
    "binary checksum: AA 00 00",
    "all checksum: AA 00 00",
    "all undecodable: 3C 3E",
  ]);
});

Deno.test("oneOf lets a member's handler stand in for damage, or throw it", () => {
  const nak = binary().recover(() => "NAK");
  assertReads(oneOf({ angle, nak }), "AA 00 00 3C 3E", ["nak=NAK", "angle="]);
  const strict = binary().recover((error) => {
    throw error;
  });
  assert.throws(() => oneOf({ angle, strict }).decode(hex("01 AA 00 00")), {
    reason: "checksum",
  });
});

Deno.test("oneOf keeps each member's idle to that member", () => {
  const reader = new Reader(oneOf({ binary: binary({ idle: 50 }), angle }));
  reader.push(hex("AA 20"), utf8("<a><b"));
  assert.deepEqual(reader.wait(49).seen, []);
  assert.deepEqual(reader.wait(1).seen, ["incomplete: AA 20", "angle=a"]);
  assert.equal(reader.wait(500).push(utf8(">")).seen[2], "angle=b");
});

Deno.test("oneOf judges a member's silences by arrival, when nested too", () => {
  const inner = oneOf({ angle, burst: idleGap(20, { maxLength: 3 }) });
  const reader = new Reader(oneOf({ inner }));
  for (const text of ["ab", "<c", "d>e", "toolong", "f"]) {
    reader.pileUp(30, utf8(text));
  }
  assert.deepEqual(reader.end(false).wait(20).seen, [
    "inner=burst=61 62",
    "inner=angle=cd",
    "inner=burst=65",
    "too-long: 74 6F 6F 6C",
    "inner=burst=66",
  ]);
});

Deno.test("oneOf times each frame from its own first byte", () => {
  const timed = { frameTimeout: 50 };
  for (
    const framing of [
      oneOf({ binary: binary(), angle }, timed),
      oneOf({ binary: binary(timed), angle: between("<", ">", timed) }),
    ]
  ) {
    const reader = new Reader(framing).push(hex("AA 20")).wait(40);
    reader.push(utf8("<a")).wait(40).push(utf8("><b")).wait(49);
    assert.deepEqual(reader.seen, ["timeout: AA 20", "angle=a"]);
    assert.equal(reader.wait(1).seen[2], "timeout: 3C 62");
  }
});

Deno.test("oneOf's own idle ends the frames of every member", () => {
  const reader = new Reader(oneOf({ angle, line: lines() }, { idle: 50 }));
  assert.deepEqual(reader.push(utf8("<login: ")).wait(50).seen, [
    "line=<login: ",
  ]);
});

Deno.test("oneOf does not hang on a scanner that takes no byte", () => {
  const stuck = new Framing({ scanner: () => () => ({ length: 0 }) });
  assert.throws(() => oneOf({ stuck }).decode(hex("01")), RangeError);
});

Deno.test("oneOf refuses what is not a set of framings", () => {
  assertRefuses(oneOf, [
    ["framings", undefined],
    ["no framings", {}],
    ["framings.lines", { lines }],
  ]);
  assertRefuses((options) => oneOf({ angle }, options), [
    ["idle", { idle: 0 }],
    ["frameTimeout", { frameTimeout: "1" }],
  ]);
});
