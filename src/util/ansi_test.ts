import assert from "node:assert/strict";
import { AnsiFilter, MAX_SEQUENCE_LENGTH, stripAnsi } from "./ansi.ts";

const CASES = [
  ["\x1b[1;32mok\x1b[0m", "ok"],
  ["\x1b[?2004h$ \x1b[K", "$ "],
  ["a\x1b]0;tïtle\x07b\x1b]8;;x\x1b\\c", "abc"],
  ["a\x1bP1$r0m\x1b\\b", "ab"],
  ["a\x1b7b\x1b(Bc\x1b=d", "abcd"],
  ["a\x1b[1\r\nb", "a\r\nb"],
  ["a\x1b]noise\nb", "a\nb"],
  ["a\x1b]0;x\x1b[1mb", "ab"],
  ["a\x1b\x1b[mé\x1bé", "aéé"],
  ["a\x1b[1", "a"],
];

Deno.test("AnsiFilter removes sequences, wherever the text is split", () => {
  for (const [text, plain] of CASES) {
    for (let at = 0; at <= text.length; at++) {
      const filter = new AnsiFilter();
      const result = filter.push(text.slice(0, at)) +
        filter.push(text.slice(at));
      assert.equal(result, plain, JSON.stringify([text, at]));
    }
  }
});

Deno.test("AnsiFilter keeps the chosen sequences, and shows what it holds", () => {
  const filter = new AnsiFilter((sequence) => sequence.endsWith("m"));
  assert.equal(filter.push("\x1b[2Ja\x1b[3"), "a");
  assert.equal(filter.held, "\x1b[3");
  assert.equal(filter.push("1mb"), "\x1b[31mb");
  assert.equal(filter.held, "");
});

Deno.test("AnsiFilter cuts off a sequence that never ends", () => {
  const text = "\x1b]" + "x".repeat(MAX_SEQUENCE_LENGTH + 1);
  assert.equal(stripAnsi(text), "xxx");
});
