import assert from "node:assert/strict";
import { LineEditor } from "./_line_editor.ts";

const [UP, DOWN, RIGHT, LEFT] = [..."ABCD"].map((letter) => `\x1b[${letter}`);

function press(editor: LineEditor, ...keys: string[]) {
  for (const key of keys) assert(editor.press(key));
  return editor.view(80).join("|");
}

Deno.test("the editing keys act on whole characters", () => {
  const editor = new LineEditor("> ");
  assert.equal(press(editor, ..."a😀c", LEFT, LEFT), "> a|😀c");
  assert.equal(press(editor, RIGHT, "\x7f", "b"), "> ab|c");
  assert.equal(press(editor, "\x1bOH", "\x1b[3~"), "> |bc");
  assert.equal(press(editor, "\x05", ..." de ", "\x17"), "> bc |");
  assert.equal(press(editor, "\x15", "\x7f"), "> |");
  assert(!editor.press("\x04") && !editor.press("\x1b[15~"));
});

Deno.test("the history keeps the line that was being typed", () => {
  const editor = new LineEditor("");
  for (const key of "122") press(editor, key), editor.take();
  assert.equal(press(editor, "3", UP), "2|");
  assert.equal(press(editor, UP, UP), "1|");
  assert.equal(press(editor, DOWN, DOWN, DOWN), "3|");
});

Deno.test("a long line scrolls to keep the cursor in view", () => {
  const editor = new LineEditor("> ");
  press(editor, ..."0123456789", LEFT, LEFT);
  assert.deepEqual(editor.view(5), ["4567", "8"]);
});
