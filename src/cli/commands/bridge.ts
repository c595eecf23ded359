import {
  type Endpoint,
  listenTcp,
  type Port,
  PortError,
  type PortListener,
} from "../../../mod.ts";
import { wholeNumber } from "../arguments.ts";
import type { Command, Context } from "../command.ts";
import {
  ADDRESS_HELP,
  asUsageError,
  CONNECTION_OPTIONS,
  serialOptions,
  stayConnected,
} from "../connection.ts";
import { isTimeout, UsageError } from "../errors.ts";
import { type Output, STYLE } from "../output/output.ts";

/** A client is too slow when it lags by this many bytes, or milliseconds. */
const MAX_BACKLOG = 2 * 1024 * 1024;
const MAX_LAG = 10_000;
const MAX_CLIENTS = 128;
const MAX_PIECE = 64 * 1024;

export const bridge: Command = {
  name: "bridge",
  group: "share",
  summary: "share a port on the network",
  operands: ["ADDRESS"],
  options: {
    listen: {
      short: "l",
      value: "tcp://HOST:PORT",
      help: "required; without a HOST, loopback only; PORT 0 picks a free one",
    },
    ...CONNECTION_OPTIONS,
  },
  details: [
    ADDRESS_HELP,
    "Every client gets all that the device sends, and may write to it. A " +
    "client that falls 2 MiB or 10 s behind is dropped. Clients stay " +
    "connected while the device is unplugged. There is no login and no " +
    "encryption.",
  ],
  examples: [
    "baudwire bridge /dev/ttyUSB0 --baud 9600 --listen tcp://:4001",
    "baudwire bridge usb:0403:6001 --listen tcp://0.0.0.0:4001",
  ],
  run,
};

function parseListen(text: string | undefined): Endpoint {
  const parts = /^(?:tcp:\/\/)?(?:(?:\[([^\]]+)\]|([^:/\s]*)):)?(\d+)\/?$/i
    .exec(text ?? "");
  if (!parts) {
    throw new UsageError(
      (text === undefined ? "bridge needs --listen" : `--listen is "${text}"`) +
        "; give tcp://HOST:PORT, as in --listen tcp://127.0.0.1:4001",
    );
  }
  return {
    hostname: parts[1] || parts[2] || "127.0.0.1",
    port: wholeNumber("The port of --listen", parts[3], 0, 65535),
  };
}

async function run(context: Context): Promise<void> {
  const { args, out, signal, fail } = context;
  const endpoint = parseListen(args.text("listen"));
  // Wrong usage should not wait behind a port number that is taken.
  serialOptions(args);
  // `echo command | nc` ends its output, and then awaits the reply.
  const listener = await listenTcp({
    ...endpoint,
    allowHalfOpen: true,
    bufferSize: MAX_PIECE,
  }).catch((error) => Promise.reject(asUsageError(error)));
  const clients = new Clients(out);
  let accepting: Promise<void> | undefined;

  function start(): Promise<void> {
    out.note(`Listening on ${listener.address}`);
    if (!/^(127\.|::1$|localhost$)/.test(endpoint.hostname)) {
      out.note("Whoever can reach it controls the device.", STYLE.yellow);
    }
    return clients.acceptFrom(listener)
      .catch(fail);
  }

  async function use(port: Port): Promise<void> {
    clients.device = port;
    accepting ??= start();
    const options = { signal, maxLength: MAX_PIECE };
    for (let bytes; (bytes = await port.read(options));) clients.send(bytes);
  }

  try {
    if (args.has("retry")) accepting = start();
    await stayConnected(context, (text) => out.note(text), use);
  } finally {
    await listener.close();
    await accepting;
    await clients.close();
  }
}

/** The connected clients. None of them can make the device or another wait. */
class Clients {
  /** Where their input goes. While it is unplugged, their input is dropped. */
  device: Port | undefined;
  readonly #out: Output;
  readonly #all = new Set<Port>();
  /** Ended their output: either listening still, or gone without our knowing. */
  readonly #finished = new Set<Port>();

  constructor(out: Output) {
    this.#out = out;
  }

  async acceptFrom(listener: PortListener): Promise<void> {
    for await (const client of listener) {
      this.#all.add(client);
      this.#out.note(`Client ${client.address} connected`);
      if (this.#all.size > MAX_CLIENTS) {
        const [oldest = client] = this.#finished;
        this.#drop(oldest, `dropped: ${MAX_CLIENTS} clients is the limit`);
      }
      this.#serve(client);
    }
  }

  send(bytes: Uint8Array): void {
    const slow = "dropped: too slow to keep up";
    for (const client of this.#all) {
      if (client.bytesToWrite > MAX_BACKLOG) this.#drop(client, slow);
      else {
        client.write(bytes, { timeout: MAX_LAG })
          .catch((error) =>
            this.#drop(client, isTimeout(error) ? slow : "left")
          );
      }
    }
  }

  async close(): Promise<void> {
    const clients = [...this.#all];
    this.#all.clear();
    await Promise.all(clients.map((client) => client.close({ timeout: 500 })));
  }

  async #serve(client: Port): Promise<void> {
    try {
      for (let bytes; (bytes = await client.read());) {
        // A command kept until the device returns could do harm by then.
        await this.device?.write(bytes).catch(ignorePortError);
      }
      if (this.#all.has(client)) this.#finished.add(client);
    } catch (error) {
      ignorePortError(error);
      this.#drop(client, "left");
    }
  }

  #drop(client: Port, why: string): void {
    this.#finished.delete(client);
    if (!this.#all.delete(client)) return;
    this.#out.note(`Client ${client.address} ${why}`);
    client.close({ timeout: 0 });
  }
}

function ignorePortError(error: unknown): void {
  if (!(error instanceof PortError)) throw error;
}
