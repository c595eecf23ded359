// How many formats drawn from a seed `infer` recovers, in all and of each kind.
import assert from "node:assert/strict";
import { FIRST_SEED } from "./devices.ts";
import { judge } from "./judge.ts";

Deno.test("infer recovers nine in ten of 200 drawn formats", () => {
  const results = Array.from({ length: 200 }, (_, i) => ({
    seed: FIRST_SEED + i,
    ...judge(FIRST_SEED + i),
  }));
  const rate = (list) =>
    `${list.filter((r) => !r.fault).length} of ${list.length}`;
  for (const key of ["shape", "checksum"]) {
    for (const [kind, list] of Map.groupBy(results, (result) => result[key])) {
      console.log(`${key} ${kind}: ${rate(list)}`);
    }
  }
  const faults = results.filter(({ fault }) => fault);
  for (const { seed, shape, checksum, fault } of faults) {
    console.log(`seed ${seed}, ${shape}, ${checksum}: ${fault}`);
  }
  console.log(`in all: ${rate(results)}`);
  assert(faults.length <= 20);
});
