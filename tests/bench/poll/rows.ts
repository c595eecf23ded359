// `baudwire poll` of 60 values on Modbus TCP, beside a pymodbus script that
// prints the same lines. The figure is the CPU time of all the process's threads.
import assert from "node:assert/strict";
import { join } from "node:path";
import { listenTcp, portFromStreams } from "../../../mod.ts";
import { serveModbus, simulatedUnit } from "../../../src/modbus/mod.ts";
import { ROOT } from "../../support/entries.ts";
import { row } from "../row.ts";
import { CACHE, scheduling } from "../subjects.ts";

const WARM_UP = 2000;
const ROWS = 1000;

const numbered = <T>(name: string, make: (i: number) => T) =>
  Object.fromEntries(Array.from({ length: 30 }, (_, i) => [name + i, make(i)]));
const values = {
  ...numbered("f", (i) => ({ input: 2 * i, type: "f32" as const })),
  ...numbered(
    "n",
    (i) => ({ input: 60 + i, type: "i16" as const, scale: 0.1 }),
  ),
};
const unit = simulatedUnit(values, {
  ...numbered("f", (i) => 230 + Math.sin(i)),
  ...numbered("n", (i) => 7.3 * i),
});
const config = join(CACHE, "poll_site.ini");

/** Both sleep between rounds, as a logger does, for a millisecond for each unit. */
async function cpuPerRow(subject: "baudwire" | "pymodbus", count: number) {
  const ids = Array.from({ length: count }, (_, i) => i + 1);
  await using server = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  serveModbus(server, Object.fromEntries(ids.map((id) => [id, unit])), {
    mode: "tcp",
  });
  Deno.writeTextFileSync(
    join(CACHE, "poll_device.json"),
    JSON.stringify({ baudwireDevice: 1, values }),
  );
  Deno.writeTextFileSync(
    config,
    ids.map((id) =>
      `[m${id}]\naddress = ${server.address}\nunit = ${id}\ndevice = poll_device.json\n`
    ).join(""),
  );
  const [command, ...args] = subject === "baudwire"
    ? [
      ...[Deno.execPath(), "run", "-A", join(ROOT, "src/cli/main.ts"), "poll"],
      ...[...ids.map((id) => `m${id}`), "--every", `${count}`],
    ]
    : [
      join(ROOT, ".cache/peers-venv/bin/python"),
      join(import.meta.dirname!, "logger.py"),
      ...[new URL(server.address).port, `${count}`, `${count}`],
    ];
  await using child = new Deno.Command(command, {
    args,
    env: { BAUDWIRE_CONFIG: config },
    stdout: "piped",
    stderr: "null",
  }).spawn();
  await using output = portFromStreams({ readable: child.stdout });
  const after = async (count: number) => {
    for (let i = 1; i < count; i++) await output.readLine();
    const { values } = JSON.parse(await output.readLine());
    assert.equal(Object.keys(values).length, 60);
    assert.equal(values.n10, 73);
    return scheduling(child.pid)[0] / 1000;
  };
  const before = await after(WARM_UP);
  return (await after(ROWS) - before) / ROWS;
}

for (const [count, site] of [[1, "one unit"], [10, "ten units"]] as const) {
  await row(
    `poll, 60 values, ${site}: CPU for each row (µs)`,
    ["baudwire", "pymodbus"],
    (subject) => cpuPerRow(subject, count),
  );
}
