import assert from "node:assert/strict";
import { TextView } from "./_text_view.ts";

/** What is shown, which must be the same whole and byte by byte. */
function shown(newline, text: string, stamp?) {
  const view = new TextView(newline);
  const whole = new TextView(newline).push(text, stamp);
  assert.equal([...text].map((byte) => view.push(byte, stamp)).join(""), whole);
  return whole;
}

Deno.test("each --newline mends its own line ends", () => {
  const text = "a\nb\r\nc\rd";
  assert.equal(shown("keep", text), text);
  assert.equal(shown("lf", text), "a\r\nb\r\nc\rd");
  assert.equal(shown("auto", text), "a\r\nb\r\nc\rd");
  assert.equal(shown("cr", text), "a\r\nb\r\nc\r\nd");
});

Deno.test("auto leaves LFs alone while a program draws the screen", () => {
  assert.equal(shown("auto", "\x1b[31m\x1b[K\n"), "\x1b[31m\x1b[K\r\n");
  assert.equal(shown("auto", "\x1b[2;5H\n"), "\x1b[2;5H\n");
  assert.equal(
    shown("auto", "\x1b[?1049h\n\x1b[?1049l\n"),
    "\x1b[?1049h\n\x1b[?1049l\r\n",
  );
  assert.equal(shown("lf", "\x1b[H\n"), "\x1b[H\r\n");
});

Deno.test("a timestamp comes before a line's text, never inside a sequence", () => {
  const stamped = (text: string) => shown("keep", text, () => "@");
  assert.equal(
    stamped("a\r\n\r\n\x1b[1mb\x1b[0m\r\n"),
    "@a\r\n\r\n\x1b[1m@b\x1b[0m\r\n",
  );
  assert.equal(stamped("1%\r2%"), "@1%\r@2%");
  assert.equal(stamped("\x1b]0;title\x07a"), "\x1b]0;title\x07@a");
  assert.equal(stamped("\x1b[?1049ha\r\nb"), "\x1b[?1049ha\r\nb");
  assert.equal(stamped("\x1b[3\na"), "\x1b[3\n@a");
});
