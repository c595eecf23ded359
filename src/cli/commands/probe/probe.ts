import { SerialPort } from "../../../../mod.ts";
import type { Arguments } from "../../arguments.ts";
import type { Command } from "../../command.ts";
import { connect, LINE_ENDS, SERIAL_OPTIONS } from "../../connection.ts";
import { messageOf, UsageError } from "../../errors.ts";
import { parseHex } from "../../../capture/hex_reader.ts";
import { escapeText, toJson } from "../../../util/escape.ts";
import { STYLE } from "../../output/output.ts";
import { findProtocol } from "../../../protocols/catalog.ts";
import { Listener } from "./_listener.ts";
import { Search } from "./_search.ts";

/** Most devices that send by themselves do so at least once a second. */
const DEFAULT_WAIT = 1200;
const { baud, dtr, rts, reset, record } = SERIAL_OPTIONS;

export const probe: Command = {
  name: "probe",
  operands: ["ADDRESS"],
  options: {
    json: { help: "print { baudRate, mode, framing }" },
    send: {
      value: "TEXT",
      help: "send TEXT at each rate, for a device that only answers",
    },
    eol: {
      value: "END",
      choices: Object.keys(LINE_ENDS),
      help: "after TEXT: cr, lf, crlf (default) or none",
    },
    "input-hex": { help: "TEXT is hex, and gets no line end" },
    wait: {
      value: "MS",
      help: `the longest pause that the device makes; default ${DEFAULT_WAIT}`,
    },
    baud: { ...baud, help: "a rate to try first" },
    dtr,
    rts,
    reset,
    record,
  },
  details: [
    "ADDRESS is a serial port, or rfc2217://HOST:PORT. It listens at the " +
    "usual rates up to 921600 baud, and prints the monitor command that fits. " +
    "It tries 1200 baud, which restarts some boards, only if the received " +
    "bytes or --baud point to it. It sends nothing without --send. The exit " +
    "status is 1 if it finds nothing.",
  ],
  examples: [
    "baudwire probe /dev/ttyUSB0",
    "baudwire probe /dev/ttyUSB0 --send AT",
  ],
  async run(context) {
    const { args, out, signal } = context;
    const [address] = args.operands;
    const request = requestOf(args);
    const wait = args.integer("wait", 10) ?? DEFAULT_WAIT;
    // A profile's flow control would take bytes out, or hold the request back.
    const format = { dataBits: 8, stopBits: 1, flowControl: "none" } as const;
    await using port = await connect(context, format);
    if (!(port instanceof SerialPort)) {
      throw new UsageError(
        `${address} has no baud rate to find; ` +
          'see what it sends with "baudwire monitor --hex"',
      );
    }
    const search = new Search(
      new Listener(port, request, signal),
      wait,
      (rate) => out.progress(`Listening at ${rate} baud`),
    );
    const found = await search.run(args.integer("baud", 1))
      .finally(() => out.progress(""));

    const monitor = (baudRate: number, mode: string, framing: string) =>
      `baudwire monitor ${quoted(againAs(address, port))} --baud ${baudRate}` +
      (mode === "8N1" ? "" : ` --mode ${mode}`) + ` --framing ${framing}`;
    if (!found) {
      if (search.isSilent) {
        for (const check of checksFor(args)) out.note(check, STYLE.yellow);
        throw new Error(`Nothing arrived on ${address} at any baud rate`);
      }
      const rate = search.suggestion;
      throw new Error(
        `Bytes arrive on ${address}, but at no rate are they text or packets; ` +
          "check the ground wire and the voltage levels (TTL, RS-232 or " +
          "RS-485), or try another rate with --baud" +
          (rate ? `. The bits suggest: ${monitor(rate, "8N1", "raw")}` : ""),
      );
    }
    const { baudRate, mode, framing, name, isCertain, anyRate } = found;
    out.note(
      `${isCertain ? "Found" : "Probably"} ${name}` +
        (anyRate
          ? ". The baud rate does not matter: the same arrives at other rates."
          : `, at ${baudRate} ${mode}.`),
    );
    if (framing === "raw") {
      out.note(
        'To find their framing, add --save FILE; then "baudwire infer FILE".',
      );
    }
    const usualMode = findProtocol(framing)?.usualMode;
    if (mode === "8N1" && usualMode && !anyRate) {
      out.note(
        `Some adapters cannot tell ${usualMode} from 8N1. If the device does ` +
          `not answer, add --mode ${usualMode}.`,
      );
    }
    const line = args.has("json")
      ? toJson({ baudRate, mode, framing, ...anyRate && { anyRate } })
      : escapeText(monitor(baudRate, mode, framing));
    out.write(`${line}\n`);
  },
};

function requestOf(args: Arguments): Uint8Array | undefined {
  const text = args.text("send");
  if (text === undefined) return undefined;
  const isHex = args.has("input-hex");
  const encoder = new TextEncoder();
  const end = args.choice("eol", LINE_ENDS) ?? (isHex ? "" : "\r\n");
  try {
    const body = isHex ? parseHex(text) : encoder.encode(text);
    return Uint8Array.from([...body, ...encoder.encode(end)]);
  } catch (error) {
    throw new UsageError(`Cannot read --send as hex: ${messageOf(error)}`);
  }
}

function checksFor(args: Arguments): string[] {
  return [
    "Check that the device has power, and that its ground is connected.",
    "Check the wiring: its TX goes to your RX. On RS-485, try swapping A and B.",
    "Check that the adapter has the device's levels: TTL, RS-232 or RS-485.",
    args.has("send")
      ? "Check that the device knows this request, and its line end (--eol)."
      : "If it only answers, give it a request, as in --send AT.",
    "If it may use 1200 baud, add --baud 1200. That rate restarts some boards.",
    "If it sends rarely, listen for longer, as in --wait 10000.",
  ];
}

/** Settings in an address would win over --baud, and usb:new would wait. */
function againAs(address: string, port: SerialPort): string {
  return /^usb:new\b/i.test(address)
    ? port.address
    : address.replace(/(?<!^\\\\)\?.*/, "");
}

/** As one word of a shell's command line. */
function quoted(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return Deno.build.os === "windows"
    ? `"${word}"`
    : `'${word.replaceAll("'", "'\\''")}'`;
}
