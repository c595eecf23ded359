import type { Port } from "../../../../mod.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { sleep } from "../../../util/wait.ts";
import type { Arguments } from "../../arguments.ts";
import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  connect,
  LINE_ENDS,
  SERIAL_OPTIONS,
  serialOptions,
} from "../../connection.ts";
import { messageOf, UsageError } from "../../errors.ts";
import {
  chooseFraming,
  FRAMING_HELP,
  FRAMING_NAMES,
} from "../../input/framings.ts";
import { modbusRtu } from "../../../protocols/mod.ts";
import { Source } from "../../input/source.ts";
import { textLines } from "../../input/text_lines.ts";
import { type Expectation, Reply } from "./_reply.ts";
import { encodeRequest } from "./_request.ts";
import { Stops } from "./_stops.ts";

/** Reaching the port and writing to it get at least this many milliseconds. */
const ALLOWANCE = 1000;

export const send: Command = {
  name: "send",
  group: "talk",
  summary: "send one command and print the reply, for scripts",
  operands: ["ADDRESS", "[MESSAGE]"],
  usage: ["ADDRESS MESSAGE", "ADDRESS --stdin"],
  options: {
    framing: {
      short: "f",
      value: "FRAMING",
      choices: FRAMING_NAMES,
      help: "default lines; idle:50 with --input-hex",
    },
    "input-hex": { help: "MESSAGE is hex digits" },
    hex: { help: "print the reply's wire bytes in hex" },
    raw: { help: "print the reply's wire bytes unchanged" },
    json: { help: "print one JSON object for each message" },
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
    ...SERIAL_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} What arrived before MESSAGE is dropped, and so are ` +
    "empty lines ahead of the reply. A timeout exits 3.",
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire send COM7 AT+CSQ --eol cr --until-regex '^OK$' --fail ERROR",
    "baudwire send /dev/ttyACM0 --stdin --until-regex '^ok' < part.gcode",
    "baudwire send COM3 status --wait 2000",
    "baudwire send /dev/ttyUSB0 '01 03 00 00 00 01 84 0a' --input-hex --hex",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, signal } = context;
  const [, message] = args.operands;
  checkUsage(args);
  const fallback = args.has("input-hex") ? "idle:50" : "lines";
  const choice = await chooseFraming(args.text("framing") ?? fallback, true);
  if (choice.kind === "modbus") {
    choice.framing = modbusRtu({ role: "client", idle: 500 }).map((
      message,
    ) => ({ kind: "reply", message }));
  }
  const expected = {
    choice,
    until: new Stops(args, "until"),
    fail: new Stops(args, "fail"),
    timeout: args.integer("timeout", 0) ?? 1000,
  };
  if (
    args.has("no-reply") && !(expected.until.isEmpty && expected.fail.isEmpty)
  ) {
    throw new UsageError("--no-reply leaves nothing for --until or --fail");
  }
  const wait = args.integer("wait", 0) ?? 0;
  // Wrong usage should not open the port, which resets many boards.
  if (message === undefined) args.choice("eol", LINE_ENDS);
  else encodeRequest(message, expected.choice, args);

  const timeout = Math.max(expected.timeout, ALLOWANCE);
  const port = await connect(context, { timeout });
  try {
    await sleep(wait, signal);
    if (message === undefined) await sendLines(port, expected, context);
    else await exchange(port, message, expected, context);
  } finally {
    await port.close({ signal });
  }
}

function checkUsage(args: Arguments): void {
  const hasMessage = args.operands.length > 1;
  if (hasMessage === args.has("stdin")) {
    throw new UsageError(
      hasMessage
        ? "--stdin replaces MESSAGE; give only one of them"
        : 'send needs its MESSAGE, or --stdin; see "baudwire send --help"',
    );
  }
  const other = ["hex", "json"].find((name) => args.has(name));
  if (args.has("raw") && other) {
    throw new UsageError(
      `--raw and --${other} both say how to print; give only one`,
    );
  }
}

/** Stops at the first line that fails, and names it. */
async function sendLines(
  port: Port,
  expected: Expectation,
  context: Context,
): Promise<void> {
  const { signal } = context;
  let number = 0;
  for await (const line of textLines(await Source.open("-", signal), signal)) {
    number++;
    if (line.trim() === "") continue;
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
  message: string,
  expected: Expectation,
  context: Context,
): Promise<void> {
  const { args, signal } = context;
  const request = encodeRequest(message, expected.choice, args);
  const wireTime = request.length * 12_000 / serialOptions(args).baudRate;
  const timeout = Math.max(expected.timeout, ALLOWANCE) + wireTime;
  await port.discardInput();
  using reply = new Reply(port, message, expected, context);
  await port.write(request, { signal, timeout });
  if (!args.has("no-reply")) await reply.read();
}
