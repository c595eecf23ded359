// After an outage of any length, a unit is read again within a few calls.
import assert from "node:assert/strict";
import { Ledgers } from "../../src/channel/mod.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { expectFailure } from "./line.ts";
import {
  Bus,
  IGNORES_FUNCTIONS,
  IGNORES_SYNC,
  REFUSES_SYNC,
} from "./modbus_bus.ts";

/** How many requests the ledger of `unit` holds in memory. */
function sizeOfLedger({ port }, unit) {
  let size = 0;
  Ledgers.of(port, "modbus rtu").get(unit).some(() => void size++);
  return size;
}

async function failuresBeforeReading(bus, unit) {
  for (let failures = 0; failures < 100; failures++) {
    try {
      await bus.read(unit, 3, 1 + failures, 2);
      return failures;
    } catch (error) {
      expectFailure(error);
    }
  }
}

for (
  const [name, unit, most] of [
    ["a unit", 1, 1],
    ["a unit that refuses the sync", REFUSES_SYNC, 1],
    ["a unit that ignores other functions", IGNORES_FUNCTIONS, 2],
    ["a unit that ignores every sync", IGNORES_SYNC, 5],
  ]
) {
  virtualTest(`${name} is read again after an outage`, async () => {
    for (const length of [1, 2, 3, 4, 5, 9, 40, 300]) {
      for (const sizes of ["equal", "mixed"]) {
        // It may be down before it has ever answered.
        for (const wasRead of [true, false]) {
          await using bus = new Bus("rtu", length);
          if (wasRead) await bus.read(unit, 3, 1, 2);
          for (let outage = 0; outage < (length < 100 ? 3 : 1); outage++) {
            bus.units[unit].isDown = true;
            for (let n = 0; n < length; n++) {
              await assert.rejects(bus.call(unit, 1, sizes), {
                name: "TimeoutError",
              });
            }
            assert(sizeOfLedger(bus, unit) < 50);
            bus.units[unit].isDown = false;
            const failures = await failuresBeforeReading(bus, unit);
            const what = `${length} calls of ${sizes} sizes, ${wasRead}`;
            assert(failures <= most, `${failures} failures after ${what}`);
            assert.equal(await failuresBeforeReading(bus, unit), 0);
            assert.equal(sizeOfLedger(bus, unit), 0);
          }
        }
      }
    }
  });
}

virtualTest("writes of ever new values keep the ledger small", async () => {
  await using bus = new Bus("rtu", 1);
  bus.units[1].isDown = true;
  for (let value = 0; value < 2000; value++) {
    await bus.write(1, 1, [value]).catch(expectFailure);
  }
  assert(sizeOfLedger(bus, 1) < 50);
  bus.units[1].isDown = false;
  await bus.write(1, 1, [7]).catch(expectFailure);
  await bus.write(1, 1, [7]);
  assert.equal(sizeOfLedger(bus, 1), 0);
});
