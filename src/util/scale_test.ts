import assert from "node:assert/strict";
import { scaler } from "./scale.ts";

Deno.test("a scaled integer is the decimal that a person would write", () => {
  for (const [digits, add] of [[1, 0], [2, -273], [3, 5], [7, 0]]) {
    const { toValue, toRaw } = scaler(Number(`1e-${digits}`), add);
    for (let raw = -2_000_000_000; raw < 2e9; raw += 1_234_567) {
      const value = Number(`${raw + add * 10 ** digits}e-${digits}`);
      assert.equal(toValue(raw), value);
      assert.equal(toRaw(value), raw);
    }
  }
});

Deno.test("fractions, offsets and floats are scaled without noise", () => {
  for (
    const [raw, scale, add, value] of [
      [2301, 0.1, 0, 230.1],
      [2982, 0.1, -273.15, 25.05],
      [3, 0.35, 0, 1.05],
      [680, 1 / 340, 36.53, 38.53],
      [5, 1 / 3, 0, 5 / 3],
      [2 ** 30, 180 / 2 ** 31, 0, 90],
      [230.1, 0.1, 0, 23.01],
      [0, -0.5, 0, 0],
      [7, 1000, 0, 7000],
      [Math.PI, 1, 0, Math.PI],
      [NaN, 0.1, 0, NaN],
    ]
  ) {
    assert.equal(scaler(scale, add).toValue(raw), value);
    assert.equal(scaler(scale, add).toRaw(value), raw);
  }
});

Deno.test("a scale that has no inverse is refused", () => {
  assert.throws(() => scaler(0), /Cannot use 0 as scale/);
  assert.throws(() => scaler(1, NaN), /Cannot use NaN as add/);
});
