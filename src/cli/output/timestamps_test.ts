import assert from "node:assert/strict";
import { Arguments } from "../arguments.ts";
import { startTimestamps, timestampsOption } from "./timestamps.ts";

function start(style: string) {
  const options = { timestamps: timestampsOption("none") };
  const args = new Arguments({ name: "", operands: [], options }, [
    "--timestamps",
    style,
  ]);
  return startTimestamps(args, "none");
}

Deno.test("each style of timestamp tells its own time", () => {
  const date = new Date(2025, 2, 1, 14, 5, 9, 120);
  assert.equal(start("clock")(date), "14:05:09.120");
  assert.match(start("iso")(date), /^2025-03-01T14:05:09\.120[-+]\d\d:\d\d$/);
  assert.deepEqual(new Date(start("iso")(date)), date);
  assert.deepEqual(
    [5000, 6250, 6251].map((time) => new Date(time)).map(start("delta")),
    ["+00:00:00.000", "+00:00:01.250", "+00:00:00.001"],
  );
  assert.match(
    start("elapsed")(new Date(Date.now() + 30.51 * 3_600_000)),
    /^30:30:/,
  );
  assert.equal(start("none"), undefined);
});
