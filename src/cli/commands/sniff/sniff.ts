import type { Port } from "../../../port/mod.ts";
import { openSerial } from "../../../serial/mod.ts";
import { makeLink } from "../../../serial/terminal_link.ts";
import { openVirtualSerial } from "../../../testing/mod.ts";
import type { Command } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  serialOptions,
} from "../../connection.ts";
import { LIVE_OPTIONS, LiveReport } from "../../output/live_report.ts";
import {
  chooseFormat,
  DEVICE_OPTIONS,
  framingOption,
  PortReader,
} from "../../pipeline/mod.ts";
import { Relay } from "./_relay.ts";

export const sniff: Command = {
  name: "sniff",
  operands: ["ADDRESS"],
  options: {
    link: { value: "PATH", help: "the path for the program to open" },
    framing: framingOption("raw; auto with --values"),
    ...DEVICE_OPTIONS,
    ...LIVE_OPTIONS,
    ...CONNECTION_OPTIONS,
  },
  details: [
    "It makes a pseudo-terminal for the program to open instead of the " +
    'device. ">" marks what the program sent, and "<" what the device sent. ' +
    "It follows the program's baud rate, stop bits and flow control. Data " +
    "bits, parity, DTR and RTS do not pass a pseudo-terminal, so give them " +
    "here. Ctrl-C ends it. Not on Windows.",
    ADDRESS_HELP,
  ],
  examples: [
    "baudwire sniff /dev/ttyUSB0 --link /tmp/meter",
    "baudwire sniff /dev/ttyUSB0 --link /tmp/plc -f modbus --record plc.jsonl",
  ],
  async run(context) {
    const { args, out, signal } = context;
    const format = await chooseFormat(args, "raw");
    const report = new LiveReport(context, format);
    const reader = new PortReader(context, format, report, true);
    const { baudRate } = serialOptions(args);
    await using virtual = await openVirtualSerial();
    // Else a program that asks for the system's default rate changes nothing.
    await (await openSerial(virtual.path, { baudRate })).close();
    const relay = new Relay(virtual, context);
    // Only now, since a program may open the link as soon as it is there.
    const link = args.text("link");
    using _link = link === undefined
      ? link
      : await makeLink(link, virtual.path);
    out.note(
      `Give the program ${link ?? virtual.path} as its port; Ctrl-C ends.`,
    );
    const use = (port: Port) =>
      reader.read(port, signal, (ready) => relay.run(port, ready));
    await report.run(() => reader.stayConnected(use));
  },
};
