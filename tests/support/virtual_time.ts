import { setImmediate } from "node:timers";
/** Enough turns of the event loop for ports in memory to come to rest. */
const TURNS_PER_STEP = 4;

/**
 * Runs `body` on a clock that jumps to the next timer whenever nothing else can
 * run, so that tests of timing are exact and do not depend on the machine's
 * load. Fails if `body` would wait for ever, or leaves a timer behind.
 */
export async function inVirtualTime(body: () => Promise<void>) {
  const real = { setTimeout, clearTimeout };
  const timers = new Map<number, { at: number; run: () => void }>();
  let now = 0;
  let nextId = 1;
  performance.now = () => now;
  Object.assign(globalThis, {
    setTimeout(run: () => void, delay = 0) {
      timers.set(nextId, { at: now + delay, run });
      return nextId++;
    },
    clearTimeout: (id: number) => timers.delete(id),
  });
  try {
    let done = false;
    const result = body().finally(() => done = true);
    result.catch(() => {});
    for (let idle = 0; !done;) {
      await new Promise((resolve) => setImmediate(resolve));
      if (++idle < TURNS_PER_STEP || done) continue;
      if (timers.size === 0) {
        if (idle < 10_000) continue;
        throw new Error("The test waits, and no timer is set");
      }
      const [id, { at, run }] = timers.entries()
        .reduce((first, next) => next[1].at < first[1].at ? next : first);
      timers.delete(id);
      now = at;
      idle = 0;
      run();
    }
    await result;
    if (timers.size > 0) throw new Error(`${timers.size} timers were left`);
  } finally {
    Object.assign(globalThis, real);
    Reflect.deleteProperty(performance, "now");
  }
}

/** Registers a test that runs `inVirtualTime`. */
export function virtualTest(name: string, body: () => Promise<void>) {
  Deno.test(name, () => inVirtualTime(body));
}
