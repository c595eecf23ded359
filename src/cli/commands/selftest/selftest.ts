import config from "../../../../deno.json" with { type: "json" };
import { openPort } from "../../../connect/mod.ts";
import { SerialPort } from "../../../port/mod.ts";
import { plural } from "../../../util/describe.ts";
import { escapeText } from "../../../util/escape.ts";
import type { Command } from "../../command.ts";
import { connect, describePort, SERIAL_OPTIONS } from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import { STYLE } from "../../output/output.ts";
import { runChecks, wiringProblem } from "./_checks.ts";
import { Loopback } from "./_loopback.ts";

const WIRING = [
  "Disconnect any device, and join the port's TX to its RX with a wire.",
  "On a 9-pin plug, those are pins 3 and 2.",
  "For the modem lines, also join RTS to CTS (7 to 8), and DTR to DSR and DCD (4 to 6 and 1).",
  "A two-wire RS-485 adapter that does not hear itself cannot be tested.",
];
/** A profile's format or flow control would change bytes, or hold them back. */
const PLAIN = {
  dataBits: 8,
  parity: "none",
  stopBits: 1,
  flowControl: "none",
  localEcho: false,
} as const;

export const selftest: Command = {
  name: "selftest",
  operands: ["ADDRESS"],
  options: {
    baud: {
      ...SERIAL_OPTIONS.baud,
      help: "the rate of most checks; default 115200",
    },
  },
  details: [
    "ADDRESS is a serial port, or rfc2217://HOST:PORT. " + WIRING[0] +
    " It sends every byte value at the usual rates and formats. Then it tests " +
    "the true rate, the latency, a blocked program, cancelling, the modem lines " +
    "if they are wired, and closing.",
    "It stops if its first four bytes do not come back. The exit status is 1 if " +
    "a check fails. Add the output to a bug report.",
  ],
  examples: ["baudwire selftest /dev/ttyUSB0"],
  async run(context) {
    const { out, signal } = context;
    const port = await connect(context, PLAIN);
    if (!(port instanceof SerialPort)) {
      await port.close();
      throw new UsageError(`${port.address} is not a serial port`);
    }
    const options = { ...port.settings, signal, timeout: 10_000 };
    const reopen = () => openPort(port.address, options) as Promise<SerialPort>;
    await using line = new Loopback(port, reopen, signal);
    const problem = await wiringProblem(line);
    if (problem) {
      for (const step of WIRING) out.note(step, STYLE.yellow);
      throw new Error(`Cannot test ${port.address}: ${problem}`);
    }

    const print = (text: string) => out.write(`${escapeText(text)}\n`);
    const { os, arch } = Deno.build;
    print(
      `baudwire ${config.version}, Deno ${Deno.version.deno}, ${os} ${arch}`,
    );
    print([describePort(port), ...hardwareOf(port)].join(", "));
    const failures = new Set<string>();
    for await (const { name, verdict, detail } of runChecks(line)) {
      print(`${verdict.padEnd(12)}${name.padEnd(17)}${detail}`);
      if (verdict === "FAILED") failures.add(name);
    }
    if (failures.size > 0) {
      throw new Error(
        `${port.address} failed ${plural(failures.size, "check")}: ${
          [...failures].join(", ")
        }`,
      );
    }
    print("No check failed.");
  },
};

/** It leaves out the serial number, since the report may be published. */
function hardwareOf({ info }: SerialPort): string[] {
  const ids = [info.usbVendorId, info.usbProductId]
    .map((id) => id?.toString(16).padStart(4, "0"));
  return [ids[0] && `USB ${ids.join(":")}`, info.manufacturer, info.product]
    .filter((part): part is string => !!part);
}
