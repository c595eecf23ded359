import assert from "node:assert/strict";

export function pause(milliseconds: number) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** For states that have no event, such as the end of a thread. */
export async function until(condition: () => boolean | Promise<boolean>) {
  const deadline = performance.now() + 30_000;
  while (!await condition()) {
    assert(performance.now() < deadline, `Never true: ${condition}`);
    await pause(1);
  }
}
