import type { Command } from "../../command.ts";
import { UsageError } from "../../errors.ts";
import { VIEW_OPTIONS } from "../../output/message_printer.ts";
import { timestampsOption } from "../../output/timestamps.ts";
import {
  chooseFormat,
  DEVICE_OPTIONS,
  framingOption,
  INPUT_HEX_OPTION,
  readFile,
} from "../../pipeline/mod.ts";
import { Report } from "./_report.ts";

export const decode: Command = {
  name: "decode",
  operands: ["FILE"],
  options: {
    framing: framingOption("auto"),
    ...DEVICE_OPTIONS,
    "input-hex": INPUT_HEX_OPTION,
    ...VIEW_OPTIONS,
    timestamps: timestampsOption("none"),
    pcap: {
      value: "FILE",
      help: 'also write the frames for Wireshark; "-" prints only those',
    },
  },
  details: [
    'FILE may be "-" for standard input, and may be packed with gzip. A summary ' +
    "follows on standard error.",
    'A recording, from --record, has both directions: ">" marks what was ' +
    'sent to the device, and "<" what came from it.',
  ],
  examples: [
    "baudwire decode drive.bin",
    "baudwire decode drive.bin --framing ubx --json | jq .message",
    "baudwire decode drive.bin --values --csv > drive.csv",
    "baudwire decode plc.jsonl --framing modbus --pcap plc.pcapng",
    "echo 'c0 01 db dc c0' | baudwire decode - --input-hex --framing slip",
  ],
  async run(context) {
    const { args } = context;
    const [path] = args.operands;
    const format = await chooseFormat(args, "auto");
    if (/^((tcp|udp):\/\/|usb:|pipe:|COM\d+$|\/dev\/(tty|cu\.).)/.test(path)) {
      throw new UsageError(
        `${path} is a port; decode reads files, so use "baudwire monitor"`,
      );
    }
    const report = new Report(context, format);
    const remarks = await readFile(context, format, report)
      .finally(() => report.close());
    await report.summarize(remarks);
  },
};
