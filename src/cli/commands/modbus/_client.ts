/** From the command line to a `ModbusClient`. */
import {
  ModbusClient,
  type ModbusClientOptions,
  type ModbusMode,
} from "../../../modbus/mod.ts";
import type { Port } from "../../../port/mod.ts";
import type { Arguments } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { connect } from "../../connection.ts";

export const PROTOCOLS: ModbusMode[] = ["rtu", "tcp", "ascii"];

/** The value of an option whose choices stand for themselves. */
export function oneOfWords<T extends string>(
  args: Arguments,
  name: string,
  words: readonly T[],
): T | undefined {
  return args.choice(name, Object.fromEntries(words.map((w) => [w, w])));
}

export function clientOptions(args: Arguments): ModbusClientOptions {
  const onTcp = /^tcp:\/\//i.test(args.operands[0]);
  return {
    mode: oneOfWords(args, "protocol", PROTOCOLS) ?? (onTcp ? "tcp" : "rtu"),
    timeout: args.integer("timeout", 1),
    retries: args.integer("retries", 0),
  };
}

export function unitOf(args: Arguments): number {
  return args.integer("unit", 0, 255) ?? 1;
}

/** Opens the command's ADDRESS for as long as `use` runs. */
export async function withClient(
  context: Context,
  use: (client: ModbusClient, port: Port) => Promise<void>,
): Promise<void> {
  const options = clientOptions(context.args);
  const port = await connect(context);
  try {
    await using client = new ModbusClient(port, options);
    await use(client, port);
  } finally {
    await port.close({ signal: context.signal });
  }
}
