import type { Command } from "../command.ts";
import { ADDRESS_HELP, CONNECTION_OPTIONS } from "../connection.ts";
import { LIVE_OPTIONS, LiveReport } from "../output/live_report.ts";
import {
  chooseFormat,
  FORMAT_OPTIONS,
  FRAMING_HELP,
  framingOption,
  readPort,
} from "../pipeline/mod.ts";

export const monitor: Command = {
  name: "monitor",
  operands: ["ADDRESS"],
  options: {
    ...FORMAT_OPTIONS,
    framing: framingOption("lines; raw with --hex, auto with --values"),
    ...LIVE_OPTIONS,
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} If the device is unplugged, monitor waits for it to ` +
    "come back. Ctrl-C ends it.",
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire monitor /dev/ttyUSB0 --baud 9600",
    "baudwire monitor usb:1546:01a9 --framing auto --json --save drive.bin",
    "baudwire monitor /dev/ttyUSB0 --values --csv --duration 1h > meter.csv",
  ],
  async run(context) {
    const { args } = context;
    const showsBytes = args.has("hex") && !args.has("json");
    const format = await chooseFormat(args, showsBytes ? "raw" : "lines");
    const report = new LiveReport(context, format);
    await report.run(() => readPort(context, format, report));
  },
};
