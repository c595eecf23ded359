import assert from "node:assert/strict";
import { shortestFloat32 } from "./shortest_float32.ts";

Deno.test("shortestFloat32 agrees with a search through the digits", () => {
  const view = new DataView(new ArrayBuffer(4));
  for (let bits = 1; bits < 2 ** 32; bits += 214_747) {
    view.setUint32(0, bits);
    const value = view.getFloat32(0);
    const wanted = [1, 2, 3, 4, 5, 6, 7, 8, 9]
      .map((digits) => Number(value.toPrecision(digits)))
      .find((short) => Object.is(Math.fround(short), value));
    assert.equal(shortestFloat32(value), wanted);
  }
  for (const value of [230.2, -0.1, 1e-3, 1000, 1e30, -0, Infinity, 999999.9]) {
    assert.equal(shortestFloat32(Math.fround(value)), value);
  }
});
