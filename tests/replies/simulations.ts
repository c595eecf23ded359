// No wrong answer on a bad line, on the virtual clock.
import assert from "node:assert/strict";
import { MODES } from "../modbus/bus.ts";
import { virtualTest } from "../support/virtual_time.ts";
import * as channel from "./channel_device.ts";
import * as modbus from "./modbus_bus.ts";

const SEED = Number(Deno.env.get("REPLIES_SEED") ?? 1);

/** Registers `total` Modbus calls, and as many of a `Channel` with `sync`. */
export function simulationTests(total) {
  for (const mode of MODES) {
    for (const sizes of ["mixed", "equal"]) {
      const calls = Math.ceil(total / 6);
      virtualTest(`${mode}: ${calls} calls of ${sizes} sizes`, async () => {
        const share = await modbus.simulate({ mode, sizes, calls, seed: SEED });
        assert(share > 0.8 && share < 0.95, `${share} succeeded`);
      });
    }
  }

  for (const hasSync of [true, false]) {
    const calls = hasSync ? total : total / 5;
    const name = `Channel ${hasSync ? "with" : "without"} sync: ${calls} calls`;
    virtualTest(name, async () => {
      const share = await channel.simulate({ hasSync, calls, seed: SEED });
      assert(share > 0.8 && share < 0.95, `${share} succeeded`);
    });
  }
}
