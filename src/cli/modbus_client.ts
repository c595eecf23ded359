/** From the command line to a `ModbusClient`, for each command that has one. */
import { defaultMode, REPLY_CHECKS } from "../modbus/internal.ts";
import {
  ModbusClient,
  type ModbusClientOptions,
  type ModbusMode,
} from "../modbus/mod.ts";
import type { Port } from "../port/mod.ts";
import { LIMITS } from "../protocols/modbus/mod.ts";
import { ignore } from "../util/ignore.ts";
import { sleep } from "../util/wait.ts";
import { either } from "../util/words.ts";
import type { Arguments, Option } from "./arguments.ts";
import type { Context } from "./command.ts";
import { ECHO_OPTIONS } from "./connection.ts";
import { UsageError } from "./errors.ts";

export const PROTOCOLS: ModbusMode[] = ["rtu", "tcp", "ascii"];

/** A device may keep a connection open, and answer only on a new one. */
export const TIMEOUTS_BEFORE_RECONNECTING = 3;

/** `clientOptions` and `useClient` act on these, and `connect` on the echo. */
export const CLIENT_OPTIONS: Record<string, Option> = {
  protocol: {
    value: "NAME",
    choices: PROTOCOLS,
    help: `${either(PROTOCOLS)}; default tcp on a tcp:// address, else rtu`,
  },
  timeout: { value: "MS", help: "for each Modbus reply; default 1000" },
  retries: { value: "N", help: "further tries after a timeout; default 0" },
  wait: { value: "MS", help: "pause after connecting, before any request" },
  ignore: {
    value: "CHECK",
    choices: REPLY_CHECKS,
    repeats: true,
    help: `accept replies with a wrong ${either(REPLY_CHECKS)}`,
  },
  ...ECHO_OPTIONS,
};

export const MAX_REGISTERS_OPTION: Option = {
  value: "N",
  help: `the most in one request; default ${LIMITS.readRegisters}`,
};

/** Throws `UsageError` for a mistake in any of `CLIENT_OPTIONS`. */
export function clientOptions(args: Arguments): ModbusClientOptions {
  // `useClient` reads --wait, but only once the port is open.
  args.duration("wait", 0);
  return {
    mode: args.word("protocol", PROTOCOLS) ??
      defaultMode(args.operands[0]),
    timeout: args.duration("timeout"),
    retries: args.integer("retries", 0),
    maxRegisters: args.integer("max-registers", 1, LIMITS.readRegisters),
    ...args.has("ignore") && { ignore: ignoredChecks(args) },
  };
}

/** --ignore takes a list with commas, and spellings such as "transaction-id". */
function ignoredChecks(args: Arguments): typeof REPLY_CHECKS[number][] {
  return args.texts("ignore").flatMap((text) => text.split(",")).map((word) => {
    const plain = word.replace(/[\s_-]/g, "").toLowerCase();
    const check = REPLY_CHECKS.find((check) => check.toLowerCase() === plain);
    if (check) return check;
    throw new UsageError(`--ignore is "${word}"; use ${either(REPLY_CHECKS)}`);
  });
}

/** Runs `use` with a client on a port that has just been opened. */
export async function useClient(
  { args, signal }: Pick<Context, "args" | "signal">,
  port: Port,
  use: (client: ModbusClient, port: Port) => Promise<void>,
): Promise<void> {
  await using client = new ModbusClient(port, clientOptions(args));
  const wait = args.duration("wait", 0);
  if (wait) await sleep(wait, signal);
  try {
    await use(client, port);
  } finally {
    // Otherwise the next command would take a late reply for its own.
    await client.settle({ signal }).catch(ignore);
  }
}
