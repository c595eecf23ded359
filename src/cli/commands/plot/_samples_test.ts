import assert from "node:assert/strict";
import { Samples } from "./_samples.ts";

function last(lines: string[], wanted?: string[]) {
  const samples = new Samples(wanted);
  return Object.fromEntries(
    lines.map((line) => samples.take(line)).at(-1) ?? [],
  );
}

Deno.test("a header names the columns", () => {
  for (
    const [lines, readings] of [
      [["aX,aY,aZ", "1,2,3"], { aX: 1, aY: 2, aZ: 3 }],
      [["X\tY\t", "ready", "1\t2\t"], { X: 1, Y: 2 }],
      [["aX aY", "1  2"], { aX: 1, aY: 2 }],
      [['"temp (C)";"rh"', "21,5;40"], { "temp (C)": 21.5, rh: 40 }],
      [["time,ch1,ch2", "2025-03-01T14:05:09.120Z,1,"], { ch1: 1, ch2: NaN }],
      [["a,b", "1,2", "warning,hot", "3,4"], { a: 3, b: 4 }],
      [["a,b", "1,2,3"], { "#1": 1, "#2": 2, "#3": 3 }],
      [["a,b", "x:1,y:2"], { x: 1, y: 2 }],
      [["Time, temp, rh", "1,2,3"], { Time: 1, temp: 2, rh: 3 }],
      [["Air temp,Wind", "1,2"], { "Air temp": 1, Wind: 2 }],
      [["Setup done", "1 2"], { "#1": 1, "#2": 2 }],
      [["Hello, world", "1,2"], { "#1": 1, "#2": 2 }],
    ]
  ) assert.deepEqual(last(lines), readings, lines.join("|"));
});

Deno.test("only the wanted series are taken", () => {
  assert.deepEqual(last(["Temp:1 rh:2"], ["temp"]), { temp: 1 });
  assert.deepEqual(last(["5,6,7"], ["3"]), { 3: 7 });
  assert.deepEqual(last(["rh:2"], ["temp"]), {});
});
