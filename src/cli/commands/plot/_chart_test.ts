import assert from "node:assert/strict";
import { Random } from "../../../../tests/support/random.ts";
import { Chart } from "./_chart.ts";

const plain = (_: number, text: string) => text;

function chartOf(samples: Record<string, number>[]) {
  const chart = new Chart();
  for (const sample of samples) chart.add(new Map(Object.entries(sample)));
  return chart;
}

Deno.test("a ramp rises from the bottom left to its name", () => {
  const chart = chartOf(Array.from({ length: 8 }, (_, x) => ({ x })));
  assert.deepEqual(chart.draw(19, 2, plain), [
    "      7 ┤  ⡠⠊ x 7",
    "      0 ┤⡠⠊  ",
  ]);
});

Deno.test("a range fixes the axis, and a window fills the width", () => {
  const chart = new Chart({ min: 0, max: 7, window: 2 });
  for (const x of [3, -5, 100]) chart.add(new Map([["x", x]]));
  assert.deepEqual(chart.draw(19, 2, plain), [
    "      7 ┤  ⡠⠊ x 100",
    "      0 ┤⡠⠊  ",
  ]);
});

Deno.test("close values get labels that differ", () => {
  const lines = chartOf([{ p: 1013.21 }, { p: 1013.25 }]).draw(60, 12, plain);
  const labels = lines.filter((line) => line.includes("┤")).map(parseFloat);
  assert.equal(new Set(labels).size, 4);
  assert.deepEqual([labels[0], labels[3]], [1013.25, 1013.21]);
});

Deno.test("stale series make room, and too many are counted", () => {
  const boot = [..."abcdefgh"].map((name) => ({ [name]: 1 }));
  const chart = chartOf([...boot, ...Array(50).fill({ real: 2 })]);
  assert.match(chart.draw(80, 10, plain).join(), /real 2/);
  assert.equal(chart.add(new Map([["real", 3]])), 0);
  const ten = new Map([..."abcdefghij"].map((name) => [name, 1]));
  assert.equal(chartOf([]).add(ten), 2);
});

Deno.test("any numbers fit any screen", () => {
  const random = new Random(5);
  const values = [0, 1, -1, 5e-324, 1e-9, 1e15, 1.7e308, -1.7e308, NaN, 0.1];
  for (let i = 0; i < 500; i++) {
    const chart = chartOf(Array.from({ length: random.int(0, 4) }, () => ({
      [random.pick(["a", "a very long name indeed"])]: random.pick(values),
    })));
    const [columns, rows] = [random.int(1, 200), random.int(1, 50)];
    const lines = chart.draw(columns, rows, plain);
    assert.equal(lines.length, rows);
    for (const line of lines) {
      assert.doesNotMatch(line, /NaN|Infinity/);
      assert(line.length <= Math.max(columns, 40), line);
    }
  }
});
