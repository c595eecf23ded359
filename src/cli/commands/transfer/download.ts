import type { Command, Context } from "../../command.ts";
import { ADDRESS_HELP, connect, SERIAL_OPTIONS } from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import { escapeText } from "../../../util/escape.ts";
import { protocolOptions, transferOf } from "./_options.ts";
import { prepareFolder } from "./files.ts";
import { DEFAULT_NAME, type Protocol, receiveFiles } from "./transfer.ts";

const PROTOCOLS: Protocol[] = ["ymodem", "xmodem", "xmodem-1k"];

export const download: Command = {
  name: "download",
  operands: ["ADDRESS", "[FOLDER]"],
  options: {
    ...protocolOptions(PROTOCOLS),
    name: {
      value: "NAME",
      help: `for XMODEM, which sends no name; default ${DEFAULT_NAME}`,
    },
    overwrite: { help: "replace a file of the same name" },
    ...SERIAL_OPTIONS,
  },
  details: [
    "Start the sender on the device first, such as sb in a shell. The files " +
    "go to FOLDER, or the current folder, and their paths are printed. A name " +
    'that is taken gets ".1", ".2" and so on.',
    ADDRESS_HELP,
  ],
  examples: [
    "baudwire download /dev/ttyUSB0 logs",
    "baudwire download COM3 --protocol xmodem --name dump.bin",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, out } = context;
  const [, folder = "."] = args.operands;
  const name = args.text("name");
  const transfer = transferOf(context, PROTOCOLS);
  if (name !== undefined && /[/\\]|^\.\.?$/.test(name)) {
    throw new UsageError(`--name is "${name}"; give the folder as FOLDER`);
  }
  if (name !== undefined && transfer.protocol === "ymodem") {
    throw new UsageError("--name is for XMODEM; YMODEM sends its own names");
  }
  await prepareFolder(folder);
  await using port = await connect(context);
  out.progress("Waiting for the sender");
  await receiveFiles(port, folder, {
    ...transfer,
    name,
    overwrite: args.has("overwrite"),
    onSaved: (path) => out.write(`${escapeText(path)}\n`),
  });
}
