import { type ListenAddress, parseListenAddress } from "../../connect/mod.ts";
import type { Arguments, Option } from "../arguments.ts";
import { asUsageError } from "../errors.ts";

/** Shows a line to the user. */
export type Note = (text: string, style?: number) => void;

/** The definition of --listen. `help` says what the command serves there. */
export function listenOption(scheme: string, help: string): Option {
  return {
    short: "l",
    value: `${scheme}://HOST:PORT`,
    repeats: true,
    help: `${help}; without a HOST, loopback only; PORT 0 picks a free one`,
  };
}

/** The values of --listen. One without a scheme gets the first of `schemes`. */
export function listenAddresses(
  args: Arguments,
  schemes: readonly string[],
): ListenAddress[] {
  try {
    return args.texts("listen")
      .map((text) => parseListenAddress(text, schemes));
  } catch (error) {
    throw asUsageError(error);
  }
}
