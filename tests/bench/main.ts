// `deno task bench [PATTERN] [ROUNDS]`: baudwire beside its peers, in turns, on
// Linux. PATTERN picks rows by name. On a busy machine, BENCH_CLOCK=cpu makes
// the "frames a second" rows count CPU time.
import { sleep } from "../../src/util/wait.ts";
import { capturePath, captures } from "../support/shared.ts";
import { hasTools, runGuest } from "../uart/machine.ts";
import { quantile } from "./common.mjs";
import { MODBUS_CLIENTS, modbusRate } from "./modbus/rate.ts";
import { layoutRate } from "./struct/rate.ts";
import { runTrial, setUp, type Subject, type Trial } from "./subjects.ts";

const pattern = new RegExp(Deno.args[0] ?? "");
const rounds = Number(Deno.args[1] ?? 7);

/** Nanoseconds on a processor, and times scheduled, over all threads. */
function scheduling(pid: number) {
  const total = [0, 0];
  for (const { name } of Deno.readDirSync(`/proc/${pid}/task`)) {
    const path = `/proc/${pid}/task/${name}/schedstat`;
    const [running, , slices] = Deno.readTextFileSync(path).split(" ");
    total[0] += Number(running);
    total[1] += Number(slices);
  }
  return total;
}

/** Over five seconds, once the runtime has tidied up after its start. */
function whileIdle(field: 0 | 1, scale: number) {
  return async (pid: number) => {
    await sleep(12_000);
    const before = scheduling(pid)[field];
    await sleep(5000);
    return (scheduling(pid)[field] - before) / 5 * scale;
  };
}

const show = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString("en");

async function row<S extends string>(
  name: string,
  subjects: S[],
  figure: Trial | ((subject: S) => Promise<number>),
  times = rounds,
) {
  if (!pattern.test(name)) return;
  const results = subjects.map((): number[] => []);
  for (let round = 0; round < times; round++) {
    for (const [i, subject] of subjects.entries()) {
      results[i].push(
        await (typeof figure === "function"
          ? figure(subject)
          : runTrial(subject as Subject, figure)),
      );
    }
  }
  console.log(name);
  for (const [i, values] of results.entries()) {
    const median = quantile(values, 0.5);
    const range = `${show(Math.min(...values))} to ${
      show(Math.max(...values))
    }`;
    // Round by round, because a shared machine's speed drifts.
    const ratios = values.map((value, round) => results[0][round] / value);
    const ratio = i > 0 && median > 0
      ? `baudwire is ${show(quantile(ratios, 0.5))} ×`
      : "";
    console.log(
      `  ${subjects[i].padEnd(9)}${show(median).padStart(11)}  ` +
        `${`(${range})`.padEnd(28)}${ratio}`,
    );
  }
}

/** The figure at ten times `size`, over that at `size`. */
function tenfold(size: number, trial: (size: number) => Trial) {
  return async (subject: Subject) =>
    await runTrial(subject, trial(size * 10)) /
    await runTrial(subject, trial(size));
}

await setUp();
const all: Subject[] = ["baudwire", "npm", "python", "plain"];
const js = all.slice(0, 2);
const us = all.slice(0, 1);

const withBaseline: Subject[] = [...all, "2d0b1e4"];
await row("round trip, µs", withBaseline, {
  measure: "roundTrip",
  far: "echo",
});
await row("abort to rejection, 99th percentile, µs", us, {
  measure: "abort",
  far: "echo",
});
await row("CPU for each line at 1 kHz, µs", withBaseline, {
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
