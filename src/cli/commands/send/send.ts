import type { Port } from "../../../port/mod.ts";
import { toHex } from "../../../util/hex.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { toLatin1 } from "../../../util/latin1.ts";
import { sleep } from "../../../util/wait.ts";
import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  connect,
  ECHO_OPTIONS,
  LINE_ENDS,
  SERIAL_OPTIONS,
  serialOptions,
} from "../../connection.ts";
import { messageOf, UsageError } from "../../errors.ts";
import { MessagePrinter, PRINT_OPTIONS } from "../../output/message_printer.ts";
import {
  chooseFormat,
  encodeRequest,
  framingOption,
} from "../../pipeline/mod.ts";
import { type Expectation, Reply } from "./_reply.ts";
import { Stops } from "./_stops.ts";

/** Reaching the port and writing to it get at least this many milliseconds. */
const ALLOWANCE = 1000;
const NO_STOPS = { until: new Stops([], []), fail: new Stops([], []) };

export const send: Command = {
  name: "send",
  operands: ["ADDRESS", "[MESSAGE]"],
  usage: ["ADDRESS MESSAGE", "ADDRESS --stdin"],
  options: {
    framing: framingOption(
      "lines; idle:50 with --input-hex, auto with --values",
    ),
    "input-hex": {
      help: "MESSAGE is hex digits, as it always is for a binary protocol",
    },
    ...PRINT_OPTIONS,
    raw: { help: "print the reply's wire bytes unchanged" },
    stdin: { help: "send each line of standard input, and await its reply" },
    eol: {
      value: "END",
      choices: Object.keys(LINE_ENDS),
      help: "cr, lf, crlf or none after MESSAGE; default lf, but none with " +
        "--input-hex or a framing that wraps the message",
    },
    until: {
      value: "TEXT",
      repeats: true,
      help: "print every message up to one that contains TEXT",
    },
    "until-regex": {
      value: "RE",
      repeats: true,
      help: "the same for a regular expression",
    },
    fail: {
      value: "TEXT",
      repeats: true,
      help: "exit 1 at a message that contains TEXT",
    },
    "fail-regex": {
      value: "RE",
      repeats: true,
      help: "the same for a regular expression",
    },
    wait: { value: "MS", help: "let a board boot before sending" },
    timeout: { value: "MS", help: "for the whole reply; default 1000" },
    "no-reply": { help: "only send" },
    ...ECHO_OPTIONS,
    ...SERIAL_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} What arrived before MESSAGE is dropped, and so are ` +
    "empty lines ahead of the reply. An echo of MESSAGE is not the reply; " +
    "it is printed only with --until or --fail. A timeout exits 3.",
  ],
  examples: [
    "baudwire send COM7 AT+CSQ --eol cr --until-regex '^OK$' --fail ERROR",
    "baudwire send /dev/ttyACM0 --stdin --until ok --fail error < a.gcode",
    "baudwire send COM3 status --wait 2000",
    "baudwire send /dev/ttyUSB0 '01 03 00 00 00 01 84 0a' --input-hex --hex",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, signal } = context;
  const [, message] = args.operands;
  if ((message !== undefined) === args.has("stdin")) {
    throw new UsageError(
      args.has("stdin")
        ? "--stdin replaces MESSAGE; give only one of them"
        : 'send needs its MESSAGE, or --stdin; see "baudwire send --help"',
    );
  }
  const fallback = args.has("input-hex") ? "idle:50" : "lines";
  const format = await chooseFormat(args, fallback);
  const printer = new MessagePrinter(format, context, { isBare: true });
  printer.start({ started: new Date(), isTwoWay: false });
  const expected: Expectation = {
    format,
    printer,
    until: new Stops(args.texts("until"), args.patterns("until-regex")),
    fail: new Stops(args.texts("fail"), args.patterns("fail-regex")),
    timeout: args.duration("timeout", 0) ?? 1000,
  };
  const wait = args.duration("wait", 0) ?? 0;
  // Wrong usage should not open the port, which resets many boards.
  if (message === undefined) args.choice("eol", LINE_ENDS);
  else await encodeRequest(message, format, args);

  const timeout = Math.max(expected.timeout, ALLOWANCE);
  const port = await connect(context, { timeout });
  try {
    // A port that knows of its echo removes it.
    const isClean = port.localEcho !== undefined || format.meaning.isUnchecked;
    if (isClean) expected.echoes = false;
    await sleep(wait, signal);
    if (message === undefined) await sendLines(port, expected, context);
    else await exchange(port, message, expected, context);
    printer.end();
  } finally {
    await port.close({ signal });
  }
}

/** Stops at the first line that fails, and names it. */
async function sendLines(
  port: Port,
  expected: Expectation,
  context: Context,
): Promise<void> {
  const { args, signal } = context;
  const { inputLines } = await import("./_input_lines.ts");
  const inHex = args.has("input-hex") || expected.format.meaning.takesHex;
  const blank = inHex ? /^[ \t]*($|#|\/\/)/ : /^[ \t]*$/;
  let number = 0;
  for await (const line of inputLines(signal)) {
    number++;
    if (blank.test(toLatin1(line))) continue;
    await exchange(port, line, expected, context).catch((error) => {
      if (signal.aborted) throw error;
      const text = `Line ${number}: ${messageOf(error)}`;
      throw isTimeout(error)
        ? new DOMException(text, "TimeoutError")
        : new Error(text);
    });
  }
}

async function exchange(
  port: Port,
  message: string | Uint8Array,
  expected: Expectation,
  context: Context,
): Promise<void> {
  const { args, signal } = context;
  const { format } = expected;
  const send = async (request: Uint8Array) => {
    const wireTime = request.length * 12_000 / serialOptions(args).baudRate;
    const timeout = Math.max(expected.timeout, ALLOWANCE) + wireTime;
    await port.discardInput();
    await port.write(request, { signal, timeout });
  };
  const request = await encodeRequest(message, format, args);
  if (args.has("no-reply")) return await send(request);
  const echoTest = format.meaning.expect?.(request).echoTest;
  if (echoTest && expected.echoes === undefined) {
    const test = await encodeRequest(toHex(echoTest), format, args);
    await send(test);
    const quiet = { ...expected, ...NO_STOPS, printer: undefined };
    expected.echoes = await new Reply(port, test, quiet, context).findEcho();
  }
  await send(request);
  await new Reply(port, request, expected, context).read();
}
