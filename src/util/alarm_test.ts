import assert from "node:assert/strict";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { Alarm } from "./alarm.ts";

virtualTest(
  "Alarm: rings once, at its latest time, however far off",
  async () => {
    const { promise, resolve } = Promise.withResolvers();
    const alarm = new Alarm(() => resolve(performance.now()));
    for (const at of [50, 5, 2 ** 32]) alarm.set(at);
    assert.equal(await promise, 2 ** 32);
  },
);

Deno.test("Alarm: after a stall, what else is due goes first", async () => {
  const order = [];
  const { promise, resolve } = Promise.withResolvers();
  new Alarm(() => resolve(order.push("alarm"))).set(performance.now() + 1);
  setTimeout(() => order.push("other"), 5);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  await promise;
  assert.deepEqual(order, ["other", "alarm"]);
});
