// Each client reads two registers from one libmodbus unit on a pseudo-terminal,
// at the pace of 19200 baud, with a timeout of 200 ms and otherwise its defaults.
// The lines mostly sleep, so they run side by side, and once whatever ROUNDS is.
import { join } from "node:path";
import { ROOT } from "../../support/entries.ts";
import { pattern } from "../row.ts";
import { CACHE, exec, launch } from "../subjects.ts";

const NAME =
  "Modbus on a bad line: right readings as a share of the clean line's, and wrong values";
const SECONDS = "20";
const HERE = import.meta.dirname!;
const LIBMODBUS = join(CACHE, "bad_line");
const CLIENTS = {
  baudwire: [Deno.execPath(), "run", "-A", join(HERE, "client.ts")],
  libmodbus: [LIBMODBUS, "client"],
  pymodbus: [
    join(ROOT, ".cache/peers-venv/bin/python"),
    join(HERE, "pymodbus_client.py"),
  ],
};
const NO_FAULTS = { flip: 0, cut: 0, lost: 0, late: 0, deaf: 0, echo: 0 };
const LINES: Record<string, Partial<typeof NO_FAULTS>> = {
  "clean (readings a second)": {},
  "5 % of replies have a flipped bit": { flip: 0.05 },
  "2 % are cut short": { cut: 0.02 },
  "2 % of requests are lost": { lost: 0.02 },
  "2 % take 1.2 to 4 timeouts": { late: 0.02 },
  "the same, and a busy unit is deaf": { late: 0.02, deaf: 1 },
  "the adapter echoes": { echo: 1 },
  "all at once": { flip: 0.02, cut: 0.01, lost: 0.01, late: 0.01, echo: 1 },
};

async function poll(client: string[], faults: Partial<typeof NO_FAULTS>) {
  const shares = Object.values({ ...NO_FAULTS, ...faults }).map(String);
  await using unit = await launch([LIBMODBUS, "unit", ...shares]);
  await using run = await launch([...client, unit.line, SECONDS]);
  const [right, wrong] = run.line.split(" ").map(Number);
  return { right, wrong };
}

if (pattern.test(NAME)) {
  await exec(
    "cc",
    "-O2",
    "-pthread",
    join(HERE, "libmodbus.c"),
    "-lmodbus",
    "-o",
    LIBMODBUS,
  );
  const columns = [];
  for (const [name, client] of Object.entries(CLIENTS)) {
    const results = await Promise.all(
      Object.values(LINES).map((faults) => poll(client, faults)),
    );
    const [clean, ...bad] = results;
    columns.push([
      name,
      `${Math.round(clean.right / Number(SECONDS))}, ${clean.wrong}`,
      ...bad.map(({ right, wrong }) =>
        `${Math.round(100 * right / clean.right)} %, ${wrong}`
      ),
    ]);
  }
  console.log(NAME);
  for (const [index, line] of ["", ...Object.keys(LINES)].entries()) {
    const cells = columns.map((column) => column[index].padStart(13));
    console.log(`  ${line.padEnd(35)}${cells.join("")}`);
  }
}
