import assert from "node:assert/strict";
import { utf8 } from "../../../tests/support/bytes.ts";
import { Echo } from "./echo.ts";

const text = (bytes) => new TextDecoder().decode(bytes);

function expecting(...writes) {
  const echo = new Echo();
  for (const write of writes) echo.expect(utf8(write));
  const strip = (chunk, time = 0) => text(echo.strip(utf8(chunk), time));
  return { echo, strip };
}

Deno.test("Echo: the first copy of each write is removed, in any chunks", () => {
  for (
    const [writes, input, expected] of [
      [["abc", "de"], "abcdede", "de"],
      [["abc"], "\0abcabc", "\0abc"],
      [["aab"], "aaab!", "a!"],
      [["abc", "de"], "RINGabc-de!", "RING-!"],
      // A damaged or missing echo costs neither other input nor later echoes.
      [["abc"], "abX", "abX"],
      [["abc", "de", "fg"], "aXcdefg!", "aXc!"],
      [["1", "2", "3", "abc"], "abc123", "123"],
      [["x".repeat(300) + "y"], `?${"x".repeat(300)}y!`, "?!"],
    ]
  ) {
    assert.equal(expecting(...writes).strip(input), expected);
    const { strip } = expecting(...writes);
    assert.equal([...input].map((byte) => strip(byte)).join(""), expected);
  }
});

Deno.test("Echo: covers only what was really sent", () => {
  const { echo, strip } = expecting("abc");
  echo.retract(2);
  assert.equal(strip("abc"), "bc");
});

Deno.test("Echo: is given up after a second of other input", () => {
  const { echo, strip } = expecting("abc");
  assert.equal(strip("OK", 0), "OK");
  echo.expect(utf8("de"));
  assert.equal(strip("abcde", 1001), "abc");
});

Deno.test("Echo: is not given up while the port does not receive", () => {
  const { echo, strip } = expecting("abc");
  strip("old", 0);
  echo.allowDelay();
  assert.equal(strip("olderabc", 5000), "older");
});

Deno.test("Echo: a released start is not repeated, and its rest is removed", () => {
  for (const [rest, expected] of [["c!", "!"], ["X", "X"]]) {
    const { echo, strip } = expecting("abc");
    assert.equal(strip("?ab"), "?");
    assert(echo.inDoubt);
    assert.equal(text(echo.release()), "ab");
    assert.equal(strip(rest), expected);
  }
});

Deno.test("Echo: many small writes are copied a bounded number of times", () => {
  const { set } = Uint8Array.prototype;
  let copied = 0;
  Uint8Array.prototype.set = function (source, at) {
    copied += source.length;
    set.call(this, source, at);
  };
  try {
    const { echo, strip } = expecting();
    for (let i = 0; i < 100_000; i++) echo.expect(Uint8Array.of(97, 98));
    assert.equal(strip("ab".repeat(100_001)), "ab");
  } finally {
    delete Uint8Array.prototype.set;
  }
  assert(copied < 5 * 200_000, `${copied} bytes were copied`);
});
