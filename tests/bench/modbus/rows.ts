// The CPU time that each server spends on a request, taken from outside. Here
// python is pymodbus or asyncio, plain is libmodbus, and node is node:dgram.
// RTU requires a silence of 3.5 characters, which costs a timer. Neither peer
// keeps it, so paced is pymodbus with that silence added.
import assert from "node:assert/strict";
import { join } from "node:path";
import { openPort, type Port } from "../../../mod.ts";
import { ModbusClient, serveModbus } from "../../../src/modbus/mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { Baudwire, tempFolder } from "../../cli/process.ts";
import { ROOT } from "../../support/entries.ts";
import { row } from "../row.ts";
import { CACHE, exec, launch, scheduling } from "../subjects.ts";

const HERE = import.meta.dirname!;
const PLAIN = join(CACHE, "modbus_servers");
const SCRIPT = join(HERE, "servers.mjs");
const PYTHON = [
  join(ROOT, ".cache/peers-venv/bin/python"),
  join(HERE, "servers.py"),
];
const SERVERS: Record<string, string[]> = {
  baudwire: [Deno.execPath(), "run", "-A", SCRIPT],
  python: PYTHON,
  paced: [...PYTHON, "--paced"],
  plain: [PLAIN],
  node: ["node", SCRIPT, "dgram"],
};
const MODBUS = ["baudwire", "python", "plain"];
const ON_BUS = [...MODBUS, "paced"];
const REGISTERS = Array.from({ length: 100 }, (_, n) => n);

let built: Promise<void> | undefined;

async function startServer(subject: string, ...args: string[]) {
  const source = join(HERE, "servers.c");
  await (built ??= exec("cc", "-O2", source, "-lmodbus", "-o", PLAIN));
  return await launch([...SERVERS[subject], ...args]);
}

/** As `launch`, for the command, which says where it listens on standard error. */
async function startCommand(...args: string[]) {
  const command = new Baudwire(args);
  const [, place] = await command.stderr.waitFor(/Listening on \w+(\S+)/);
  return Object.assign(command, { line: `tcp${place}` });
}

/** Microseconds for each of `times` steps, which `steps` share, after as many. */
async function cpuOf(
  pid: number,
  times: number,
  steps: (() => Promise<void>)[],
) {
  const pass = () =>
    Promise.all(steps.map(async (step) => {
      for (let n = 0; n < times / steps.length; n++) await step();
    }));
  await pass();
  const start = scheduling(pid)[0];
  await pass();
  return (scheduling(pid)[0] - start) / 1000 / times;
}

function reading(port: Port, mode: "rtu" | "tcp", count: number) {
  const unit = new ModbusClient(port, { mode, gap: 0, timeout: 30_000 }).unit(
    1,
  );
  return async () =>
    assert.equal((await unit.readHoldingRegisters(0, count)).at(-1), count - 1);
}

for (const count of [10, 100]) {
  await row(
    `Modbus RTU server, ${count} registers: µs of CPU`,
    ON_BUS,
    async (subject) => {
      await using cable = await openVirtualSerial({ localEcho: false });
      await using server = await startServer(subject, "rtu", cable.path);
      return await cpuOf(server.pid, 600, [
        reading(cable.device, "rtu", count),
      ]);
    },
  );

  await row(
    `Modbus simulator, ${count} registers: µs of CPU`,
    MODBUS,
    async (subject) => {
      using folder = tempFolder();
      const values = { v: { holding: 0, count, first: 0 } };
      const file = folder.file(
        "unit.json",
        JSON.stringify({ baudwireDevice: 1, values }),
      );
      await using server = subject === "baudwire"
        ? await startCommand(
          "simulate",
          `--device=${file}`,
          "--listen=tcp://:0",
          `--set=v${count - 1}=${count - 1}`,
        )
        : await startServer(subject, "tcp");
      await using port = await openPort(server.line);
      return await cpuOf(server.pid, 5000, [reading(port, "tcp", count)]);
    },
  );
}

for (const masters of [4, 40]) {
  await row(
    `Modbus gateway, ${masters} masters: µs of CPU`,
    ON_BUS,
    async (subject) => {
      await using stack = new AsyncDisposableStack();
      const cable = stack.use(await openVirtualSerial({ localEcho: false }));
      serveModbus(cable.device, { 1: { holdingRegisters: REGISTERS } }, {
        mode: "rtu",
      });
      const server = stack.use(
        subject === "baudwire"
          ? await startCommand("bridge", cable.path, "--listen=modbus://:0")
          : await startServer(subject, "gateway", cable.path),
      );
      const steps = [];
      while (steps.length < masters) {
        steps.push(reading(stack.use(await openPort(server.line)), "tcp", 10));
      }
      return await cpuOf(server.pid, 400, steps);
    },
  );
}

for (const size of [100, 1000]) {
  await row(`UDP echo, ${size} bytes: µs of CPU`, [
    "baudwire",
    "python",
    "node",
  ], async (subject) => {
    await using server = await startServer(subject, "udp");
    await using port = await openPort(server.line, { readTimeout: 30_000 });
    const datagram = new Uint8Array(size);
    return await cpuOf(server.pid, 10_000, [async () => {
      await port.write(datagram);
      assert.equal((await port.read())?.length, size);
    }]);
  });
}
