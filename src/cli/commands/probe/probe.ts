import { SerialPort } from "../../../port/mod.ts";
import type { Arguments } from "../../arguments.ts";
import { type Command, type Context, untilAborted } from "../../command.ts";
import { connect, LINE_ENDS, SERIAL_OPTIONS } from "../../connection.ts";
import { messageOf, UsageError } from "../../errors.ts";
import { parseHex } from "../../../capture/mod.ts";
import { escapeText, toJson } from "../../../util/escape.ts";
import { CaptureFile, SAVE_OPTION } from "../../output/save.ts";
import { STYLE } from "../../output/output.ts";
import { findProtocol } from "../../../protocols/catalog.ts";
import { plural } from "../../../util/describe.ts";
import { Listener } from "./_listener.ts";
import { type Finding, Search } from "./_search.ts";

/** Most devices that send by themselves do so at least once a second. */
const DEFAULT_WAIT = 1200;
/** --save ends after this many of the device's pauses, or at this many bytes. */
const [CAPTURE_WAITS, CAPTURE_BYTES] = [25, 256 * 1024];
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
    save: {
      ...SAVE_OPTION,
      help: "then listen on, and keep a capture for infer in FILE",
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
    "baudwire probe /dev/ttyUSB0 --save capture.bin",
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
    const listener = new Listener(port, request, signal);
    const search = new Search(
      listener,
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
    if (framing === "raw" && !args.has("save")) {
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
    if (args.has("save")) await save(listener, found, wait, context);
  },
};

/** Listens until the capture is long enough for `infer`, or until Ctrl-C. */
async function save(
  listener: Listener,
  { baudRate, mode }: Finding,
  wait: number,
  context: Context,
): Promise<void> {
  const { args, out, signal } = context;
  // The port stays at 8 data bits, so the parity of 7-bit text is its top bit.
  const mask = mode.startsWith("7") ? 0x7f : 0xff;
  const parity = mode === "8E1" ? "even" : mode === "8O1" ? "odd" : "none";
  await listener.tune({ baudRate, parity });
  const file = new CaptureFile(context);
  file.begin();
  out.note("Capturing. Make the device's readings change; Ctrl-C ends sooner.");
  let size = 0;
  const keep = (bytes: Uint8Array): void => {
    file.write(bytes.map((byte) => byte & mask));
    size += bytes.length;
  };
  try {
    const limits = { milliseconds: CAPTURE_WAITS * wait, bytes: CAPTURE_BYTES };
    await untilAborted(signal, listener.listen(limits, keep));
  } finally {
    await file.close();
  }
  out.note(`Saved ${plural(size, "byte")} in ${args.text("save")}.`);
}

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
