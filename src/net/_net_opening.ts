import type { OpenOptions } from "../port/options.ts";
import { checkPortOptions } from "../port/port.ts";
import { checkBoolean } from "../util/checks.ts";
import { cancellable } from "../util/wait.ts";
import { netError } from "./_net_error.ts";

const FLAGS = ["allowHalfOpen", "noDelay", "keepAlive", "broadcast"];

/**
 * As `opening`, for a socket: it checks the options first, closes what opens
 * too late, and names `address` in a failure. `verb` is as in "connect to".
 */
export function netOpening<T extends { close(): unknown }>(
  verb: string,
  address: string,
  options: OpenOptions,
  open: (signal: AbortSignal) => T | Promise<T>,
): Promise<T> {
  checkPortOptions(options);
  for (const name of FLAGS) {
    checkBoolean(name, Reflect.get(options, name) ?? false);
  }
  return cancellable(`${verb} ${address}`, options, async (signal) => {
    try {
      return await open(signal);
    } catch (error) {
      throw netError(verb, address, error);
    }
  }, (late) => late.close());
}
