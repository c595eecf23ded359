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

export const bridge: Command = {
  name: "bridge",
  operands: ["ADDRESS"],
  options: {
    listen: listenOption("tcp", "required; or rfc2217://HOST:PORT"),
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

async function run(context: Context): Promise<void> {
  const { args, out } = context;
  const addresses = listenAddresses(args, SHARE_SCHEMES);
  if (addresses.length === 0) {
    throw new UsageError(
      "bridge needs --listen; give tcp://HOST:PORT or rfc2217://HOST:PORT, " +
        "as in --listen tcp://127.0.0.1:4001",
    );
  }
  // Report wrong usage first, even if the port number is taken.
  serialOptions(args);
  await using share = await Share.open(context, addresses);
  await stayConnected(
    context,
    (text) => out.note(text),
    (port) => share.serve(port),
  );
}
