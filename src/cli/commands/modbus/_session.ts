/** The port and the client of one `modbus` command. */
import type { ModbusClient } from "../../../modbus/mod.ts";
import type { Port } from "../../../port/mod.ts";
import type { Arguments } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { connect, stayConnected } from "../../connection.ts";
import { clientOptions, useClient } from "../../modbus_client.ts";

type Use = (client: ModbusClient, port: Port) => Promise<void>;

export function unitOf(args: Arguments): number {
  return args.integer("unit", 0, 255) ?? 1;
}

/** Runs `use` on each connection, until the context's signal aborts. */
export function withEachClient(context: Context, use: Use): Promise<void> {
  return eachPort(context, (port) => useClient(context, port, use));
}

/** Opens the command's ADDRESS for as long as `use` runs, which it does once. */
export async function withClient(context: Context, use: Use): Promise<void> {
  const { args, signal } = context;
  // Opening a port can reset a device, so a mistake is reported first.
  clientOptions(args);
  if (args.has("retry")) {
    const done = new AbortController();
    let result: Promise<void> | undefined;
    await eachPort(
      { ...context, signal: AbortSignal.any([signal, done.signal]) },
      (port) =>
        result = useClient(context, port, use).finally(() => done.abort()),
    );
    return await (result ?? Promise.reject(signal.reason));
  }
  const port = await connect(context);
  try {
    await useClient(context, port, use);
  } finally {
    await port.close({ signal });
  }
}

/** Runs `use` on each connection, after any --reset. */
function eachPort(
  context: Context,
  use: (port: Port) => Promise<void>,
): Promise<void> {
  return stayConnected(
    context,
    (status) => context.out.note(status),
    (port, ready) => ready.then(() => use(port)),
  );
}
