import assert from "node:assert/strict";
import { dateOf } from "./date_of.ts";

Deno.test("one arrival has one date, until the wall clock jumps", () => {
  const [wall, monotonic] = [Date.now, performance.now];
  const dateWhen = (wallTime: number, monotonicTime: number) => {
    Date.now = () => wallTime;
    performance.now = () => monotonicTime;
    return dateOf(10).getTime();
  };
  try {
    assert.equal(dateWhen(5000, 20), 4990);
    assert.equal(dateWhen(5000, 20.9), 4990);
    assert.equal(dateWhen(5001, 40), 4990);
    assert.equal(dateWhen(65_000, 50), 64_960);
  } finally {
    [Date.now, performance.now] = [wall, monotonic];
  }
});
