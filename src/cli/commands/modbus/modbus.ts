import type { Command } from "../../command.ts";
import { ADDRESS_HELP, CONNECTION_OPTIONS } from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import { timestampsOption } from "../../output/timestamps.ts";
import { either } from "../../../util/words.ts";
import { CLIENT_OPTIONS, MAX_REGISTERS_OPTION } from "../../modbus_client.ts";
import { ORDERS, TABLES, TYPES } from "./_points.ts";
import { read } from "./_read.ts";
import { scan } from "./_scan.ts";
import { write } from "./_write.ts";

const ACTIONS = { read, write, scan };

export const modbus: Command = {
  name: "modbus",
  operands: ["ADDRESS", "ACTION", "[TABLE]", "[START]", "[VALUE…]"],
  operandChoices: { ACTION: Object.keys(ACTIONS), TABLE: TABLES },
  usage: [
    "ADDRESS read TABLE START [COUNT]",
    "ADDRESS write TABLE START VALUE…",
    "ADDRESS scan",
  ],
  options: {
    unit: {
      short: "u",
      value: "N",
      help: "the device's id; default 1. For scan, a range; default 1-247",
    },
    type: {
      value: "TYPE",
      choices: TYPES,
      help: `${either(TYPES)}; default u16`,
    },
    "word-order": {
      value: "ORDER",
      choices: ORDERS,
      help: "big (default) has the high word first, little the low word",
    },
    "byte-order": {
      value: "ORDER",
      choices: ORDERS,
      help: "the same for the bytes of a register",
    },
    scale: { value: "FACTOR", help: "a value is its registers times FACTOR" },
    multiple: { help: "write even one value by function 15 or 16" },
    every: { value: "TIME", help: "read again and again, as in 500ms or 10s" },
    count: { value: "N", help: "with --every, stop after N readings" },
    json: { help: "print one JSON object for each value" },
    csv: { help: "print CSV; with --every, one row for each reading" },
    timestamps: timestampsOption("none"),
    ...CLIENT_OPTIONS,
    timeout: {
      value: "MS",
      help: "for each reply; default 1000, or 100 for scan",
    },
    "max-registers": MAX_REGISTERS_OPTION,
    ...CONNECTION_OPTIONS,
  },
  details: [
    `TABLE is ${either(TABLES)}. START counts from 0, as on the wire, and ` +
    "may be hex, as in 0x1F: a datasheet's 40001 is holding 0, and its 30001 " +
    "is input 0. COUNT counts values, but registers for text. A coil's VALUE " +
    "is 1 or 0, or on or off.",
    "A device that refuses exits 1, with the exception's name. A timeout " +
    "exits 3. With --every, it reports a timeout and goes on, and reconnects " +
    "after three in a row.",
    ADDRESS_HELP,
  ],
  examples: [
    "baudwire modbus /dev/ttyUSB0 read input 0 3 --type f32 --baud 9600",
    "baudwire modbus tcp://192.168.1.20:502 write holding 10 215 --unit 3",
    "baudwire modbus COM3 read holding 0 2 --every 10s --csv > log.csv",
    "baudwire modbus /dev/ttyUSB0 scan --baud 19200 --mode 8E1",
  ],
  async run(context) {
    const { args } = context;
    const name = args.operands[1].toLowerCase();
    if (!Object.hasOwn(ACTIONS, name)) {
      throw new UsageError(
        `ACTION is "${args.operands[1]}"; use ${either(Object.keys(ACTIONS))}`,
      );
    }
    if (args.has("every") && name !== "read") {
      throw new UsageError(`--every is for read, and not for ${name}`);
    }
    if (args.has("count") && !args.has("every")) {
      throw new UsageError(
        '--count needs --every; to read several values, give COUNT, as in "read holding 0 4"',
      );
    }
    await ACTIONS[name as keyof typeof ACTIONS](context);
  },
};
