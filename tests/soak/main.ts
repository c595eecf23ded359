/**
 * Endurance, on Linux: `deno task soak [--seconds N] [--seed N] [--ports N]`.
 *
 * Pseudo-terminals carry numbered, checksummed frames both ways while reads
 * and writes are cancelled, the event loop stalls, ports are closed and
 * unplugged, and Workers that hold them are terminated. The time is split into
 * rounds. After each, every frame has arrived or is counted in `losses`, all
 * ports are open and idle, and what the process holds is measured.
 *
 * Meanwhile `poll` reads a site of Modbus units on bad lines: see site.ts.
 *
 * The seed fixes the random numbers, but not the system's scheduling: a fault
 * may take a few runs to come back.
 */
import { parseArgs } from "node:util";
import { Random } from "../support/random.ts";
import { cancellations, reads } from "./endpoint.ts";
import { events, frames, Lane, losses } from "./lane.ts";
import { Report } from "./report.ts";
import { polling, Site } from "./site.ts";
import { checkBaseline, checkFlat, measure, type Usage } from "./usage.ts";
import { sleep, WAIT_LIMIT } from "./waiting.ts";

const ROUND_SECONDS = 30;
const MIN_ROUNDS = 5;
/** A short run goes on for at most this long, until it has had every event. */
const OVERTIME_SECONDS = 120;

function readFlags() {
  try {
    const { values } = parseArgs({
      args: Deno.args,
      options: {
        seconds: { type: "string", default: "600" },
        seed: { type: "string", default: "1" },
        ports: { type: "string", default: "64" },
      },
    });
    const [seconds, seed, ports] = (["seconds", "seed", "ports"] as const).map(
      (name) => {
        const min = name === "seed" ? 0 : 1;
        if (/^\d+$/.test(values[name]) && +values[name] >= min) {
          return Number(values[name]);
        }
        throw new Error(`--${name} must be a whole number, ${min} or more`);
      },
    );
    if (Deno.build.os !== "linux") throw new Error("it needs Linux's /proc");
    return { seconds, seed, ports };
  } catch (error) {
    console.error(`Cannot run the soak: ${(error as Error).message}`);
    Deno.exit(2);
  }
}

/** Blocks the event loop once, as a busy program would, but at no cost. */
async function stallWithin(milliseconds: number) {
  await sleep(random.int(0, milliseconds));
  const length = random.chance(0.1) ? 1500 : random.int(20, 300);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, length);
  events.add("stalls");
}

async function runRound(lanes: Lane[], milliseconds: number) {
  const end = performance.now() + milliseconds;
  const stall = async () => {
    for (let left; (left = end - performance.now()) > 0;) {
      await stallWithin(Math.min(left, 4000));
    }
  };
  // About 16 events a second in all, as far as the lanes can take them.
  const maxCalm = Math.max(125 * lanes.length, 1000);
  await Promise.all([stall(), ...lanes.map((lane) => lane.run(end, maxCalm))]);
}

function openLanes(count: number) {
  const open = (_: unknown, i: number) => Lane.open(i, random.int(0, 2 ** 31));
  return Promise.all(Array.from({ length: count }, open));
}

/** Lets Deno and the library set up what they keep for good. */
async function prime() {
  const [lane] = await openLanes(1);
  await Promise.all([lane.prime(), new Site(new Random(seed)).stop()]);
  await lane.close();
}

function missingEvents() {
  return [events, cancellations, reads, polling].flatMap(({ missing }) =>
    missing
  );
}

async function carryTraffic() {
  const rounds = Math.max(MIN_ROUNDS, Math.round(seconds / ROUND_SECONDS));
  const lanes = await openLanes(ports);
  const site = new Site(new Random(random.int(0, 2 ** 31)));
  const usages: Usage[] = [];
  const began = performance.now();
  for (let round = 1; round <= rounds; round++) {
    const end = began + round * seconds * 1000 / rounds;
    await runRound(lanes, Math.max(end - performance.now(), 100));
    usages.push(await measure());
  }
  const limit = performance.now() + OVERTIME_SECONDS * 1000;
  while (missingEvents().length > 0 && performance.now() < limit) {
    await runRound(lanes, 10_000);
  }
  await Promise.all([site.stop(), ...lanes.map((lane) => lane.close())]);
  return usages;
}

const { seconds, seed, ports } = readFlags();
const random = new Random(seed);
const report = new Report();
console.log(`Soak: ${ports} ports, ${seconds} s, seed ${seed}`);

await prime();
const baseline = await measure();
const usages = await carryTraffic();

console.log(`Frames: ${frames}, lost ${losses.total.toLocaleString("en")}`);
console.log(`Lost where that is permitted: ${losses}`);
console.log(`Events: ${events}`);
console.log(`Cancelled: ${cancellations}`);
console.log(`Reads that took bytes: ${reads}`);
console.log(`Polled, with no wrong or repeated value: ${polling}`);

report.check(
  "every frame arrives once and in order, or is lost where permitted",
  frames.get("sent") === frames.get("delivered") + losses.total,
);
const missing = missingEvents();
report.check("every kind of event happens", missing.length === 0, `${missing}`);
checkFlat(report, usages, ports);
await checkBaseline(report, baseline, ports);

const ends = (ok: boolean) => {
  report.check("with its ports closed, the program ends", ok);
  report.finish();
};
addEventListener("beforeunload", () => ends(true));
Deno.unrefTimer(setTimeout(() => ends(false), WAIT_LIMIT));
