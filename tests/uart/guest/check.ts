import { PortError, type PortErrorCode } from "@baudwire/serial";
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";

let unfinished: string | undefined;

/**
 * A test that fails if it hangs. It then still holds its devices, so the later
 * ones fail at once.
 */
export function check(name: string, body: () => Promise<void>): void {
  Deno.test(name, { timeout: 90_000 }, async () => {
    assert(unfinished === undefined, `Not run, since "${unfinished}" hangs`);
    unfinished = name;
    await body().finally(() => unfinished = undefined);
  });
}

/** Waits for a state that raises no event. */
export async function until(
  reached: () => boolean | Promise<boolean>,
): Promise<void> {
  while (!await reached()) await delay(5);
}

/** Asserts that `call` fails with `code`, and a message that fits. */
export async function failsWith(
  call: Promise<unknown>,
  code: PortErrorCode,
  message = /./,
): Promise<void> {
  await assert.rejects(call, (error) => {
    assert(error instanceof PortError, String(error));
    assert.equal(error.code, code, `${error.code}: ${error.message}`);
    assert.match(error.message, message);
    return true;
  });
}
