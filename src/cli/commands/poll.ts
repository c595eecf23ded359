import type { Reading } from "../../device/mod.ts";
import { toJson } from "../../util/escape.ts";
import { type Command, type Context, untilAborted } from "../command.ts";
import { ADDRESS_HELP, SERIAL_OPTIONS } from "../connection.ts";
import { asUsageError, messageOf } from "../errors.ts";
import { CLIENT_OPTIONS, MAX_REGISTERS_OPTION } from "../modbus_client.ts";
import { csvRow } from "../output/csv.ts";
import { openSite, type Target } from "../site.ts";

/** The columns that every CSV has. */
const OWN_COLUMNS = ["time", "name", "error"];

export const poll: Command = {
  name: "poll",
  operands: ["ADDRESS…"],
  options: {
    device: { value: "FILE", help: "the device file, in YAML or JSON" },
    unit: { short: "u", value: "N", help: "the Modbus id; default 1" },
    every: {
      value: "TIME",
      help: "between rounds, as in 500ms, 10s or 5m; default 1s",
    },
    count: { short: "n", value: "N", help: "stop after N rows of each device" },
    json: { help: "print a JSON line for each row (default)" },
    csv: { help: "print CSV, with one header for all the devices" },
    ...CLIENT_OPTIONS,
    "max-registers": MAX_REGISTERS_OPTION,
    ...SERIAL_OPTIONS,
  },
  details: [
    "It prints a row for each device and round. A device that sends by " +
    "itself gives a row for each message, or with --every, the latest values " +
    "of each interval. A row whose device failed has an error.",
    "It waits for a port that is missing, and reconnects. Only a mistake in " +
    "a file, a failed output or a signal ends it.",
    ADDRESS_HELP,
    "For a site, give each device a profile with its own address, device, " +
    "unit and every. Profiles with the same address share one port.",
  ],
  examples: [
    "baudwire poll /dev/ttyUSB0 --device sdm630.yaml --unit 2 --every 10s",
    "baudwire poll meter1 meter2 battery --csv > site.csv",
  ],

  async run(context) {
    const { args, out, signal } = context;
    const { targets, readings } = await openSite(context);
    const format = args.has("csv") ? startCsv(context, targets) : jsonLine;
    out.gathers = true;
    const print = async (): Promise<void> => {
      for await (const reading of readings) {
        out.write(format(reading));
        await out.ready();
      }
    };
    await untilAborted(signal, print()).catch((error) => {
      throw asUsageError(error);
    });
  },
};

function jsonLine({ time, name, values, error }: Reading): string {
  return toJson({ time, name, values, error: error && messageOf(error) }) +
    "\n";
}

/** Writes the header, and returns what formats a row. */
function startCsv(
  { out }: Context,
  targets: Target[],
): (reading: Reading) => string {
  const names = [...new Set(targets.flatMap(({ device }) => device.names))];
  const columns = names.map((name) =>
    OWN_COLUMNS.includes(name) ? `values.${name}` : name
  );
  out.write(csvRow(["time", "name", ...columns, "error"]));
  return ({ time, name, values, error }) =>
    csvRow([
      time,
      name,
      ...names.map((key) => Object.hasOwn(values, key) ? values[key] : null),
      error && messageOf(error),
    ]);
}
