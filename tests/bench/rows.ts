// The rows for serial I/O, framings, layouts and Modbus TCP.
import { sleep } from "../../src/util/wait.ts";
import { capturePath, captures } from "../support/shared.ts";
import { hasTools, runGuest } from "../uart/machine.ts";
import { MODBUS_CLIENTS, modbusRate } from "./modbus/rate.ts";
import { pattern, row, show } from "./row.ts";
import { layoutRate } from "./struct/rate.ts";
import { runTrial, scheduling, type Subject, type Trial } from "./subjects.ts";

/** Over five seconds, once the runtime has tidied up after its start. */
function whileIdle(field: 0 | 1, scale: number) {
  return async (pid: number) => {
    await sleep(12_000);
    const before = scheduling(pid)[field];
    await sleep(5000);
    return (scheduling(pid)[field] - before) / 5 * scale;
  };
}

/** The figure at ten times `size`, over that at `size`. */
function tenfold(size: number, trial: (size: number) => Trial) {
  return async (subject: Subject) =>
    await runTrial(subject, trial(size * 10)) /
    await runTrial(subject, trial(size));
}

const all: Subject[] = ["baudwire", "npm", "python", "plain"];
const js = all.slice(0, 2);
const us = all.slice(0, 1);

await row("round trip, µs", all, {
  measure: "roundTrip",
  far: "echo",
});
await row("abort to rejection, 99th percentile, µs", us, {
  measure: "abort",
  far: "echo",
});
await row("CPU for each line at 1 kHz, µs", all, {
  measure: "lineCpu",
  far: "lines",
});
await row(
  "lost in a 2 s stall at 300 kB/s on a pseudo-terminal, %",
  all.slice(0, 3),
  {
    measure: "stall",
    far: "flood",
  },
);

await row("Modbus TCP requests a second", MODBUS_CLIENTS, modbusRate);
for (const buffers of ["new", "reused"] as const) {
  await row(
    `40-byte layouts a second, ${buffers} buffers`,
    js,
    layoutRate(buffers),
  );
}

const ON_DRIVERS = "lost in a stall on Linux's drivers, in QEMU, %";
if (pattern.test(ON_DRIVERS) && hasTools) {
  const output = await runGuest("blocked.ts");
  if (!output.includes("\nexit status 0\n")) throw new Error(output);
  console.log(ON_DRIVERS);
  for (const [line] of output.matchAll(/^\{.*\}$/gm)) {
    const { driver, sent, baudwire, plain } = JSON.parse(line);
    const lost = (kept: number) =>
      `${show(100 * (1 - kept / sent))} (kept ${show(kept)})`;
    console.log(
      `  ${driver}, ${show(sent)} bytes: baudwire ${lost(baudwire)}, ` +
        `a reader with no thread ${lost(plain)}`,
    );
  }
} else if (pattern.test(ON_DRIVERS)) {
  console.log(`${ON_DRIVERS}: skipped; run .ci/uart-tools`);
}

const idle = { measure: "idle", far: "echo", ports: 100 } as const;
await row("100 idle ports, % of a core", js, {
  ...idle,
  observe: whileIdle(0, 1e-7),
}, 1);
await row("100 idle ports, wake-ups a second", js, {
  ...idle,
  observe: whileIdle(1, 1),
}, 1);
await row("memory for each idle port, KiB", js, async (subject) => {
  const many = await runTrial(subject, { ...idle, ports: 500 });
  return (many - await runTrial(subject, idle)) / 400 / 1024;
});

const FRAME_ROWS = {
  "lines": ["lines"],
  "delimited with shareBuffer": ["delimited", "share"],
  "delimited without shareBuffer": ["delimited"],
  "lengthPrefixed": ["lengthPrefixed"],
  "packets with a CRC-16": ["packets"],
  "slip without escapes": ["slip"],
  "slip with escapes": ["slipEscaped"],
  "lines, npm in a for-await loop": ["lines", "loop"],
  "delimited with shareBuffer, npm in a for-await loop": [
    "delimited",
    "share",
    "loop",
  ],
};
for (const [name, args] of Object.entries(FRAME_ROWS)) {
  await row(`frames a second, ${name}`, js, { measure: "frames", args });
}
const mixed = captures.find(({ file }) => file === "mixed-zed-f9r.bin");
if (mixed) {
  const frames = Object.values(mixed.protocols).reduce(
    (n, p) => n + p.frames,
    0,
  );
  for (const share of [[], ["with shareBuffer"]]) {
    await row(["frames a second, oneOf", ...share].join(" "), [
      "baudwire",
      "python",
    ], {
      measure: "mixed",
      args: [capturePath(mixed.file), `${frames}`, ...share],
    });
  }
} else console.log("frames a second, oneOf: skipped, without the recordings");

const sized = (measure: string) => (size: number) => ({
  measure,
  args: [`${size}`],
});
await row(
  "time at ten times the ports (20, 200)",
  us,
  tenfold(20, (ports) => ({ measure: "manyPorts", far: "echo", ports })),
);
await row(
  "time at ten times the frame (0.4, 4 MB)",
  us,
  tenfold(400_000, sized("bigFrame")),
);
await row(
  "time at ten times the input (4, 40 MB)",
  us,
  tenfold(4, sized("longInput")),
);
await row(
  "live memory at ten times the input (100, 1000 MB)",
  us,
  tenfold(100, sized("longInputMemory")),
  1,
);
