import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  serialOptions,
  stayConnected,
} from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import {
  listenAddresses,
  listenOption,
  Share,
  SHARE_SCHEMES,
} from "../../listen/mod.ts";
import { CLIENT_OPTIONS, clientOptions } from "../../modbus_client.ts";
import { Gateway } from "./_gateway.ts";

export const bridge: Command = {
  name: "bridge",
  operands: ["ADDRESS"],
  options: {
    listen: listenOption("tcp", "required; or rfc2217:// or modbus://"),
    ...CONNECTION_OPTIONS,
    ...CLIENT_OPTIONS,
  },
  details: [
    ADDRESS_HELP,
    "With tcp://, every client gets all that the device sends, and may write " +
    "to it. A client that falls 2 MiB or 10 s behind is dropped. Clients stay " +
    "connected while the device is unplugged.",
    "With rfc2217://, one client at a time also controls the settings, DTR, " +
    "RTS and breaks, as pyserial and esptool do.",
    "With modbus://, it is a gateway: Modbus TCP clients take turns on the " +
    "bus at ADDRESS. A silent unit gives exception 11, and a missing port " +
    "exception 10. --protocol, --timeout, --retries, --wait and --ignore are " +
    "for the gateway.",
    "There is no login and no encryption.",
  ],
  examples: [
    "baudwire bridge /dev/ttyUSB0 --baud 9600 --listen tcp://:4001",
    "baudwire bridge usb:0403:6001 --listen tcp://0.0.0.0:4001",
    "baudwire bridge /dev/ttyUSB0 --listen rfc2217://:2217",
    "baudwire bridge /dev/ttyUSB0 --baud 9600 --listen modbus://:502",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, out } = context;
  const addresses = listenAddresses(args, [...SHARE_SCHEMES, "modbus"]);
  if (addresses.length === 0) {
    throw new UsageError(
      "bridge needs --listen; give tcp://HOST:PORT, rfc2217://HOST:PORT or " +
        "modbus://HOST:PORT, as in --listen tcp://127.0.0.1:4001",
    );
  }
  // Report wrong usage first, even if the port number is taken.
  serialOptions(args);
  clientOptions(args);
  await using gateway = await Gateway.open(context, addresses);
  await using share = await Share.open(context, addresses);
  await stayConnected(
    context,
    (text) => out.note(text),
    (port, ready) =>
      share.serve(
        port,
        gateway && (async (signal) => {
          await ready;
          await gateway.serve(port, signal);
        }),
      ),
  );
}
