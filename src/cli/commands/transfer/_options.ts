/** The options that `upload` and `download` share. */
import type { Option } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { either } from "../../../util/words.ts";
import type { Protocol, Transfer } from "./transfer.ts";

/** The first of `protocols` is the default. */
export function protocolOptions(protocols: Protocol[]): Record<string, Option> {
  const [first, ...others] = protocols;
  return {
    protocol: {
      value: "NAME",
      choices: protocols,
      help: either([`${first} (default)`, ...others]),
    },
    timeout: {
      value: "MS",
      help: "for each answer; default 10000, and 60000 for the first",
    },
  };
}

export function transferOf(
  { args, out, signal }: Context,
  protocols: Protocol[],
): Transfer {
  const protocol = args.word("protocol", protocols) ?? protocols[0];
  return { protocol, timeout: args.integer("timeout", 1), signal, out };
}
