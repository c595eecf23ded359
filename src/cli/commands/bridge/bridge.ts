import { listenTcp, type Port, type PortListener } from "../../../../mod.ts";
import {
  type ListenAddress,
  parseListenAddress,
} from "../../../connect/_parse_address.ts";
import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  asUsageError,
  CONNECTION_OPTIONS,
  serialOptions,
  stayConnected,
} from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import { STYLE } from "../../output/output.ts";
import { RawServer } from "../../listen/_raw_server.ts";
import { Rfc2217Server } from "../../listen/_rfc2217_server.ts";
import type { Note, Server } from "../../listen/listeners.ts";

/** The input of a client that is read ahead of the device. */
const CLIENT_BUFFER = 64 * 1024;

export const bridge: Command = {
  name: "bridge",
  summary: "share a port on the network",
  group: "share",
  operands: ["ADDRESS"],
  options: {
    listen: {
      short: "l",
      value: "tcp://HOST:PORT",
      help: "required; or rfc2217://HOST:PORT; without a HOST, loopback " +
        "only; PORT 0 picks a free one",
    },
    ...CONNECTION_OPTIONS,
  },
  details: [
    ADDRESS_HELP,
    "With tcp://, every client gets all that the device sends, and may write " +
    "to it. A client that falls 2 MiB or 10 s behind is dropped. Clients stay " +
    "connected while the device is unplugged.",
    "With rfc2217://, one client at a time also controls the settings, DTR, " +
    "RTS and breaks, as pyserial and esptool do.",
    "There is no login and no encryption.",
  ],
  examples: [
    "baudwire bridge /dev/ttyUSB0 --baud 9600 --listen tcp://:4001",
    "baudwire bridge usb:0403:6001 --listen tcp://0.0.0.0:4001",
    "baudwire bridge /dev/ttyUSB0 --listen rfc2217://:2217",
  ],
  run,
};

function parseListen(text: string | undefined): ListenAddress {
  if (text === undefined) {
    throw new UsageError(
      "bridge needs --listen; give tcp://HOST:PORT or rfc2217://HOST:PORT, " +
        "as in --listen tcp://127.0.0.1:4001",
    );
  }
  try {
    return parseListenAddress(text);
  } catch (error) {
    throw asUsageError(error);
  }
}

async function run(context: Context): Promise<void> {
  const { args, out, signal, fail } = context;
  const { kind, endpoint } = parseListen(args.text("listen"));
  // Report wrong usage first, even if the port number is taken.
  serialOptions(args);
  const listener: PortListener = await listenTcp({
    ...endpoint,
    // `echo command | nc` ends its output, and then awaits the reply.
    allowHalfOpen: kind === "tcp",
    bufferSize: CLIENT_BUFFER,
  }).catch((error) => Promise.reject(asUsageError(error)));
  // Clients cause notes, so those that nobody reads must not pile up.
  const note: Note = (text) => void (out.ready() ?? out.note(text));
  let server: Server | undefined;

  function start(): Server {
    out.note(`Listening on ${listener.address.replace("tcp", kind)}`);
    if (!/^(127\.[\d.]+|::1|localhost)$/.test(endpoint.hostname)) {
      out.note("Whoever can reach it controls the device.", STYLE.yellow);
    }
    const Kind = kind === "tcp" ? RawServer : Rfc2217Server;
    return new Kind(listener, note, fail);
  }

  const use = (port: Port): Promise<void> =>
    (server ??= start()).serve(port, signal);
  try {
    if (args.has("retry")) server = start();
    await stayConnected(context, (text) => out.note(text), use);
  } finally {
    await listener.close();
    await server?.close();
  }
}
