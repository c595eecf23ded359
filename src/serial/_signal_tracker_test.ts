import assert from "node:assert/strict";
import { decodeSample } from "./_native_values.ts";
import { SignalTracker } from "./_signal_tracker.ts";

/** The levels of RI that samples of `[level, count]`, `period` ms apart, give. */
function changes(period: number, first: number[], ...later: number[][]) {
  const sample = ([level, count]: number[]) =>
    decodeSample((count * 2 + level) * 2 ** 39);
  const tracker = new SignalTracker(sample(first));
  return later
    .flatMap((each, i) => tracker.advance(sample(each), period * (i + 1)))
    .map((state) => Number(state.ringIndicator))
    .join("");
}

Deno.test("levels alone give changes, where nothing is counted", () => {
  assert.equal(changes(5, [0, 0], [0, 0], [1, 0], [1, 0], [0, 0]), "10");
});

Deno.test("counts reveal pulses between two samples", () => {
  assert.equal(changes(5, [0, 0], [0, 2]), "10");
  assert.equal(changes(5, [1, 7], [0, 10]), "010");
  assert.equal(changes(5, [0, 4095], [0, 3]), "1010");
});

Deno.test("a count that comes late is not a pulse", () => {
  assert.equal(changes(5, [0, 0], [1, 0], [1, 0], [1, 1], [1, 1]), "1");
  assert.equal(changes(5, [0, 0], [0, 1], [0, 2]), "10");
});

Deno.test("a ring that is counted only as it ends is one pulse each time", () => {
  assert.equal(changes(500, [0, 0], [1, 0], [0, 1], [0, 2], [0, 3]), "101010");
});

Deno.test("lines that change in one interval change together", () => {
  const tracker = new SignalTracker(decodeSample(0));
  assert.deepEqual(tracker.advance(decodeSample(3 + 3 * 2 ** 13), 5), [{
    clearToSend: true,
    dataSetReady: true,
    dataCarrierDetect: false,
    ringIndicator: false,
  }]);
});
