import assert from "node:assert/strict";
import { FrameError } from "./frame_error.ts";
import { FrameError as OtherCopy } from "./frame_error.ts?copy";
import { lines } from "./formats/lines.ts";

const foreign = new OtherCopy("mine", { reason: "malformed" });

Deno.test("FrameError: instanceof holds across copies of the package", () => {
  class Special extends FrameError {}
  assert(foreign instanceof FrameError);
  assert(new Special("", { reason: "noise" }) instanceof Special);
  assert(!(foreign instanceof Special));
  for (const other of [new Error(), null, "FrameError", { ...foreign }]) {
    assert(!(other instanceof FrameError));
  }
});

Deno.test("FrameError: one from another copy reaches the next handler", () => {
  const framing = lines({ maxLength: 1 }).recover(() => {
    throw foreign;
  }).recover(({ message }) => message);
  assert.deepEqual(framing.decode(Uint8Array.of(65, 65, 65, 10)), ["mine"]);
});
