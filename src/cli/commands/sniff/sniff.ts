import { openSerial } from "../../../../mod.ts";
import { makeLink } from "../../../serial/_link.ts";
import { openVirtualSerial } from "../../../testing/mod.ts";
import type { Command } from "../../command.ts";
import {
  ADDRESS_HELP,
  serialOptions,
  stayConnected,
} from "../../connection.ts";
import { chooseFraming, FRAMING_HELP } from "../../input/framings.ts";
import { monitor } from "../monitor/monitor.ts";
import { Relay } from "./_relay.ts";
import { View } from "./_view.ts";

export const sniff: Command = {
  name: "sniff",
  group: "watch",
  summary: "show both directions between a program and a device",
  operands: ["ADDRESS"],
  options: {
    link: { value: "PATH", help: "the path for the program to open" },
    ...monitor.options,
    framing: {
      ...monitor.options.framing,
      help: "default raw; auto with --values",
    },
  },
  details: [
    "It makes a pseudo-terminal for the program to open instead of the " +
    'device. ">" marks what the program sent, and "<" what the device sent. ' +
    "It follows the program's baud rate, stop bits and flow control. Data " +
    "bits, parity, DTR and RTS do not pass a pseudo-terminal, so give them " +
    "here. Ctrl-C ends it. Not on Windows.",
    ADDRESS_HELP,
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire sniff /dev/ttyUSB0 --link /tmp/meter",
    "baudwire sniff /dev/ttyUSB0 --link /tmp/plc -f modbus --record plc.jsonl",
  ],
  async run(context) {
    const { args, out, stop } = context;
    const duration = args.duration("duration");
    const spec = args.text("framing") ?? (args.has("values") ? "auto" : "raw");
    const view = new View(context, await chooseFraming(spec, true));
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
    const timer = duration && setTimeout(stop, duration);
    try {
      await stayConnected(
        context,
        (status) => out.note(status),
        async (port) => {
          using _shown = view.watch(port);
          await relay.run(port, () => view.ready());
        },
      );
    } finally {
      clearTimeout(timer);
      await view.close();
    }
    await view.summarize();
  },
};
