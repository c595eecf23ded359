import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  connect,
  dropInput,
  SERIAL_OPTIONS,
} from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import { PACING_OPTIONS, pacingOf } from "../../paced_write.ts";
import { readFiles } from "./files.ts";
import { protocolOptions, transferOf } from "./_options.ts";
import { type Protocol, sendFiles } from "./transfer.ts";

const PROTOCOLS: Protocol[] = ["ymodem", "xmodem", "xmodem-1k", "raw"];

export const upload: Command = {
  name: "upload",
  operands: ["ADDRESS", "FILE…"],
  options: {
    ...protocolOptions(PROTOCOLS),
    "block-size": {
      value: "BYTES",
      choices: ["128", "1024"],
      help: "for ymodem: 128, or 1024 (default)",
    },
    ...PACING_OPTIONS,
    ...SERIAL_OPTIONS,
  },
  details: [
    "Start the receiver on the device first, such as loady in U-Boot or rb in " +
    "a shell. XMODEM takes one file. The delays are for --protocol raw, which " +
    "writes the bytes as they are, and expects no answer.",
    ADDRESS_HELP,
  ],
  examples: [
    "baudwire upload /dev/ttyUSB0 app.bin",
    "baudwire upload COM3 app.bin --protocol xmodem-1k",
    "baudwire upload COM3 setup.txt --protocol raw --line-delay 50",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, out } = context;
  const paths = args.operands.slice(1);
  const transfer = {
    ...transferOf(context, PROTOCOLS),
    pacing: pacingOf(args),
    blockSize: args.choice("block-size", { 128: 128, 1024: 1024 } as const),
  };
  const { protocol } = transfer;
  if (protocol.startsWith("xmodem") && paths.length > 1) {
    throw new UsageError(
      "XMODEM sends one file; use --protocol ymodem for more",
    );
  }
  const files = await readFiles(paths);
  await using port = await connect(context);
  if (protocol === "raw") dropInput(port);
  else out.progress("Waiting for the receiver");
  await sendFiles(port, files, transfer);
}
