// Modbus TCP on loopback, one request at a time, against one libmodbus server.
import { join } from "node:path";
import { ROOT } from "../../support/entries.ts";
import { CACHE, exec, launch } from "../subjects.ts";

const HERE = import.meta.dirname!;
const LIBMODBUS = join(CACHE, "libmodbus");
const SCRIPT = join(HERE, "clients.mjs");
const DENO = [Deno.execPath(), "run", "-A", SCRIPT];
const PYMODBUS = [
  join(ROOT, ".cache/peers-venv/bin/python"),
  join(HERE, "pymodbus_clients.py"),
];

/**
 * Here npm is modbus-serial, python and asyncio are pymodbus's two clients,
 * plain is libmodbus, and socket is a bare loop on a Deno connection.
 */
const CLIENTS: Record<string, string[]> = {
  baudwire: [...DENO, "baudwire"],
  npm: ["node", SCRIPT, "modbusSerial"],
  python: [...PYMODBUS, "sync"],
  asyncio: [...PYMODBUS, "asyncio"],
  plain: [LIBMODBUS],
  socket: [...DENO, "socket"],
};

export const MODBUS_CLIENTS: string[] = Object.keys(CLIENTS);

let built: Promise<void> | undefined;

export async function modbusRate(subject: string) {
  const source = join(HERE, "libmodbus.c");
  await (built ??= exec("cc", "-O2", source, "-lmodbus", "-o", LIBMODBUS));
  await using server = await launch([LIBMODBUS]);
  await using client = await launch([...CLIENTS[subject], server.line]);
  return Number(client.line);
}
