import assert from "node:assert/strict";
import { Random } from "../../../tests/support/random.ts";
import { Cursor, Feed } from "./feed.ts";
import { History } from "./history.ts";
import { Store } from "./page/store.ts";
import { thin } from "./page/thin.ts";

const newFeed = () =>
  new Feed({ sources: ["port"], settings: {}, summary: () => "" });
const sample = (values) =>
  new Map(Object.entries(values).map(([name, value]) => [name, { value }]));
const valuesOf = ({ values, length }) => [...values.subarray(0, length)];

/** Gives `store` all the news, as a page would get it. */
function catchUp(feed, cursor, store) {
  let updates = 0;
  for (; feed.isAhead(cursor); updates++) {
    store.take(...feed.read(cursor, true));
  }
  return updates;
}

Deno.test("the longest series gives way, and memory stays bounded", () => {
  const history = new History(1000);
  const [slow, fast] = [history.create(), history.create()];
  for (let i = 0; i < 50_000; i++) {
    history.add(fast, i, i);
    if (i % 1000 === 0) history.add(slow, i, i);
    assert(fast.length + slow.length <= 1000 && fast.times.length < 1400);
  }
  assert.deepEqual([slow.length, fast.first + fast.length], [50, 50_000]);
  assert.equal(fast.values[0], fast.first);
});

Deno.test("thinning keeps a spike of one sample, and a break, at any zoom", () => {
  const random = new Random(25);
  const history = new History();
  const points = history.create();
  const [UP, DOWN, COUNT] = [7001, 7002, 20_000];
  for (let i = 0; i < COUNT; i++) {
    const special = { [UP]: 99, [DOWN]: -99, [COUNT - 1]: NaN }[i];
    history.add(points, 1.8e12 + i / 5, special ?? random.int(-9, 9));
  }
  for (let i = 0; i < 300; i++) {
    const reach = () => 2 ** (random.int(0, 130) / 10) / 5;
    const [from, to] = [
      points.times[UP] - reach(),
      points.times[DOWN] + reach(),
    ];
    const columns = random.int(1, 1500);
    const kept = thin(points, from, to, columns);
    assert(kept.includes(UP) && kept.includes(DOWN));
    assert(kept.length <= 2 * columns + 7);
    assert(kept.every((index, i) => i === 0 || index > kept[i - 1]));
  }
  assert(thin(points, 1.8e12, 1.9e12, 100).includes(COUNT - 1));
});

Deno.test("a running chart keeps each spike, as points come and go", () => {
  const random = new Random(26);
  const history = new History(3000);
  const points = history.create();
  for (let time = 1; time < 20_000; time++) {
    history.add(points, time, time % 101 === 0 ? 99 : random.int(-9, 9));
    if (time % 997 === 0) history.cut(points, time - 300);
    if (time % 13 !== 0) continue;
    // Now and then, the user looks back.
    const to = time - (time % 7 === 0 ? random.int(0, 900) : 0);
    const kept = thin(points, to - 2000, to, 100);
    // The first column is partly out of view.
    const spikes = (indexes) =>
      indexes.filter((i) =>
        points.values[i] === 99 && points.times[i] > to - 1970 &&
        points.times[i] <= to
      );
    assert.deepEqual(spikes(kept), spikes([...valuesOf(points).keys()]));
    assert(kept.length <= 207 && kept.every((i) => i < points.length));
  }
});

Deno.test("samples of one read keep their order, and an unplug breaks the curve", () => {
  const [feed, store] = [newFeed(), new Store()];
  for (const a of [1, 2, 3]) feed.add(0, 1000, sample({ a }));
  feed.interrupt(0);
  feed.add(0, 2000, sample({ a: 4 }));
  feed.add(0, 3000, sample({ a: NaN }));
  catchUp(feed, new Cursor(), store);
  const { points, state } = store.series.get("a");
  assert.deepEqual(valuesOf(points), [1, 2, 3, NaN, 4, NaN]);
  assert.equal(new Set(points.times.subarray(0, 6)).size, 6);
  assert.deepEqual([state.latest, state.min, state.time], [4, 1, 2000]);
});

Deno.test("a silence breaks the curve, but a slow pace does not", () => {
  const curve = (times, axis = "live") => {
    const [feed, store] = [Object.assign(newFeed(), { axis }), new Store()];
    for (const [a, time] of times.entries()) feed.add(0, time, sample({ a }));
    catchUp(feed, new Cursor(), store);
    return valuesOf(store.series.get("a").points);
  };
  assert.deepEqual(curve([0, 50, 100, 4000, 4050]), [0, 1, 2, NaN, 3, 4]);
  assert.deepEqual(curve([0, 6e4, 36e5], "recorded"), [0, 1, NaN, 2]);
  assert.deepEqual(curve([0, 50, 2000]), [0, 1, 2]);
  assert.deepEqual(curve([0, 6e4, 12e4, 24e4]), [0, 1, 2, 3]);
  assert.deepEqual(curve([1, 2, 9000], "count"), [0, 1, 2]);
});

Deno.test("a page that connects again has each point once", () => {
  const [feed, store] = [newFeed(), new Store()];
  feed.add(0, 1, sample({ a: 1 }));
  catchUp(feed, new Cursor(), store);
  feed.add(0, 2, sample({ a: 2 }));
  catchUp(feed, new Cursor(), store);
  assert.deepEqual(valuesOf(store.series.get("a").points), [1, 2]);
});

Deno.test("a page that fell behind the history gets it in parts, after a break", () => {
  const [feed, cursor, store] = [newFeed(), new Cursor(), new Store()];
  feed.add(0, 0, sample({ a: -1, b: -1 }));
  catchUp(feed, cursor, store);
  const one = sample({ a: 5 });
  for (let i = 1; i <= 2_010_000; i++) feed.add(0, i, one);
  assert(catchUp(feed, cursor, store) > 7);
  const { points: { values, times, length } } = store.series.get("a");
  assert.deepEqual([...values.subarray(0, 3)], [-1, NaN, 5]);
  assert.deepEqual([times[length - 1], length < 2e6], [2_010_000, true]);
  assert.deepEqual(valuesOf(store.series.get("b").points), [-1]);
});
