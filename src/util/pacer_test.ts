import assert from "node:assert/strict";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { Pacer } from "./pacer.ts";
import { sleep } from "./wait.ts";

virtualTest(
  "Pacer: with pollsSockets, long work ends in a timer now and then",
  async () => {
    for (const [pollsSockets, expected] of [[true, 2], [false, 0]]) {
      const pacer = new Pacer({ pollsSockets });
      const virtual = setTimeout;
      let timers = 0;
      for (let slice = 0; slice < 8; slice++) {
        await sleep(10);
        assert(pacer.due(100));
        globalThis.setTimeout = (run) => (timers++, virtual(run));
        await pacer.pause();
        globalThis.setTimeout = virtual;
      }
      assert.equal(timers, expected);
    }
  },
);
