import { readdirSync, readFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Report } from "./report.ts";
import { eventually, sleep } from "./waiting.ts";

setFlagsFromString("--expose-gc");
const collectGarbage: () => void = runInNewContext("gc");

/** What this process holds. Sizes are in KiB. */
export interface Usage {
  descriptors: number;
  /** Without Deno's pool for blocking calls, which grows and shrinks. */
  threads: number;
  poolThreads: number;
  /** JavaScript objects and buffers. */
  heap: number;
  /** Live allocations of `malloc`: the native library's, and Deno's own. */
  malloc: number;
  resident: number;
}

export async function measure(): Promise<Usage> {
  // What finalizers free shows only in a later collection.
  for (let i = 0; i < 2; i++) {
    collectGarbage();
    await sleep(20);
  }
  const { heapUsed, external, rss } = Deno.memoryUsage();
  const names = readdirSync("/proc/self/task").flatMap(threadName);
  const poolThreads = names.filter((name) => name.startsWith("tokio")).length;
  return {
    descriptors: readdirSync("/proc/self/fd").length,
    threads: names.length - poolThreads,
    poolThreads,
    heap: Math.round((heapUsed + external) / 1024),
    malloc: Math.round(mallocInUse() / 1024),
    resident: Math.round(rss / 1024),
  };
}

/**
 * How much each may grow after the warm-up, or keep at the end. Compiled code,
 * and the buffers that happen to be in use, make memory vary a little.
 */
function allowances(ports: number): Usage {
  return {
    descriptors: 0,
    threads: 0,
    poolThreads: 0,
    heap: 2048 + 16 * ports,
    malloc: 3072 + 32 * ports,
    resident: 32 * 1024,
  };
}

const TITLES: Record<keyof Usage, string> = {
  descriptors: "descriptors",
  threads: "threads",
  poolThreads: "threads in Deno's pool",
  heap: "KiB of JavaScript heap",
  malloc: "KiB of native heap",
  resident: "KiB resident",
};
const ALWAYS_CHECKED = ["descriptors", "threads", "heap", "malloc"] as const;

/**
 * The first fifth of the rounds is the warm-up. A leak raises even the least
 * of the last rounds, which a thread that is just ending does not.
 */
export function checkFlat(report: Report, usages: Usage[], ports: number) {
  const warm = usages.slice(Math.floor(usages.length / 5));
  for (const kind of [...ALWAYS_CHECKED, "resident"] as const) {
    const values = warm.map((usage) => usage[kind]);
    const early = Math.min(...values.slice(0, 2));
    const late = Math.min(...values.slice(-2));
    report.check(
      `${TITLES[kind]} stay flat`,
      late - early <= allowances(ports)[kind],
      `${early} after the warm-up, ${late} in the last rounds, ` +
        `at most ${Math.max(...values)}`,
    );
  }
}

/**
 * Allocators keep resident memory, so that is left out. Deno's pool empties
 * after ten idle seconds, unless a native call never returned.
 */
export async function checkBaseline(
  report: Report,
  before: Usage,
  ports: number,
) {
  const kinds = [...ALWAYS_CHECKED, "poolThreads"] as const;
  const baseline = { ...before, poolThreads: 0 };
  let usage = baseline;
  const isBack = (kind: keyof Usage) =>
    usage[kind] - baseline[kind] <= allowances(ports)[kind];
  await eventually(async () => {
    await sleep(500);
    usage = await measure();
    return kinds.every(isBack);
  });
  for (const kind of kinds) {
    report.check(
      `${TITLES[kind]} return to the baseline`,
      isBack(kind),
      `${usage[kind]}, against ${baseline[kind]}`,
    );
  }
}

function threadName(id: string) {
  try {
    return [readFileSync(`/proc/self/task/${id}/comm`, "utf8")];
  } catch {
    return []; // It has just ended.
  }
}

/** Unlike resident memory, this does not count what is free but kept. */
function mallocInUse() {
  const libc = Deno.dlopen("libc.so.6", {
    mallinfo2: { parameters: [], result: { struct: Array(10).fill("usize") } },
  });
  const fields = libc.symbols.mallinfo2() as Uint8Array;
  libc.close();
  const [, , , , mapped, , , allocated] = new BigUint64Array(fields.buffer);
  return Number(mapped + allocated);
}
