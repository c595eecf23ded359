import type { Command } from "../command.ts";
import { ADDRESS_HELP, CONNECTION_OPTIONS } from "../connection.ts";
import { LINE_OPTIONS } from "../lines/mod.ts";
import {
  listenAddresses,
  Share,
  SHARE_HELP,
  SHARE_OPTION,
  SHARE_SCHEMES,
} from "../listen/mod.ts";
import { LIVE_OPTIONS, LiveReport } from "../output/live_report.ts";
import {
  chooseFormat,
  FORMAT_OPTIONS,
  framingOption,
  PortReader,
} from "../pipeline/mod.ts";

export const monitor: Command = {
  name: "monitor",
  operands: ["ADDRESS"],
  options: {
    ...FORMAT_OPTIONS,
    framing: framingOption("lines; raw with --hex, auto with --values"),
    ...LIVE_OPTIONS,
    ...LINE_OPTIONS,
    listen: SHARE_OPTION,
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} If the device is unplugged, monitor waits for it to ` +
    "come back. Ctrl-C ends it.",
    SHARE_HELP,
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
    const addresses = listenAddresses(args, SHARE_SCHEMES);
    await using share = await Share.open(context, addresses);
    const reader = new PortReader(context, format, report);
    await report.run(() =>
      reader.stayConnected((port) =>
        share.serve(port, (signal, boot) => {
          for (const traffic of boot) reader.push(traffic);
          return reader.read(port, signal);
        })
      )
    );
  },
};
