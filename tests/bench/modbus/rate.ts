// Modbus TCP on loopback, one request at a time, against one libmodbus server.
import { join } from "node:path";
import { CACHE, exec, launch, ROOT } from "../subjects.ts";

const HERE = import.meta.dirname!;
const LIBMODBUS = join(CACHE, "libmodbus");

const CLIENTS = {
  baudwire: [Deno.execPath(), "run", "-A", join(HERE, "clients.mjs")],
  npm: ["node", join(HERE, "clients.mjs")],
  python: [
    join(ROOT, ".cache/peers-venv/bin/python"),
    join(HERE, "pymodbus_client.py"),
  ],
  plain: [LIBMODBUS],
};

let built: Promise<void> | undefined;

/** Here npm is modbus-serial, python is pymodbus, and plain is libmodbus. */
export async function modbusRate(subject: string) {
  const source = join(HERE, "libmodbus.c");
  await (built ??= exec("cc", "-O2", source, "-lmodbus", "-o", LIBMODBUS));
  await using server = await launch([LIBMODBUS]);
  await using client = await launch([...CLIENTS[subject], server.line]);
  return Number(client.line);
}
