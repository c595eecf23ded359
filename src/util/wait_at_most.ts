import { cancellable } from "./wait.ts";

/** Waits until `work` settles, for at most `timeout` milliseconds. */
export async function waitAtMost(
  timeout: number,
  work: Promise<unknown> | undefined,
): Promise<void> {
  await cancellable("wait", { timeout }, async () => await work)
    .catch(() => {});
}
