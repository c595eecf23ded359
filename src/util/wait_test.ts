import assert from "node:assert/strict";
import { onAbort } from "./wait.ts";

Deno.test("onAbort calls in order, and skips those stopped meanwhile", () => {
  const controller = new AbortController();
  const called = [];
  const stops = [..."abcd"].map((name) =>
    onAbort(controller.signal, () => {
      called.push(name);
      stops[0]();
      stops[1]();
    })
  );
  controller.abort();
  assert.deepEqual(called, ["a", "c", "d"]);
});
