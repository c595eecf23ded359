import { whileOpen } from "../../../connect/mod.ts";
import { ModbusClient, ModbusError } from "../../../modbus/mod.ts";
import { LIMITS } from "../../../protocols/modbus/_message.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { wholeNumber } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { stayConnected } from "../../connection.ts";
import { messageOf, UsageError } from "../../errors.ts";
import { csvRow } from "../../output/csv.ts";
import { escapeText, toJson } from "../../../util/escape.ts";
import { STYLE } from "../../output/output.ts";
import { startTimestamps } from "../../output/timestamps.ts";
import { clientOptions, unitOf, withClient } from "./_client.ts";
import { mapOf, type Target, targetOf, withHint } from "./_points.ts";

type Value = number | bigint | boolean | string | null;

export async function read(context: Context): Promise<void> {
  const { args, out, signal } = context;
  const target = targetOf(args);
  const [countText = "1", extra] = args.operands.slice(4);
  if (extra !== undefined) {
    throw new UsageError(`"${extra}" is one operand too many for read`);
  }
  const most = target.type === "text" ? LIMITS.readRegisters : 0x10000;
  const map = mapOf(target, wholeNumber("COUNT", countText, 1, most));
  const unit = unitOf(args);
  const options = clientOptions(args);
  if (unit === 0 && options.mode !== "tcp") {
    throw new UsageError("--unit 0 is a broadcast, which only write can use");
  }
  const every = args.integer("every", 1);
  const print = printer(context, target);

  async function readOnce(client: ModbusClient): Promise<void> {
    try {
      print(Object.entries(await client.unit(unit).read(map, { signal })));
    } catch (error) {
      throw withHint(error, target, args);
    }
    await out.ready();
  }

  if (every === undefined) return await withClient(context, readOnce);
  await stayConnected(
    context,
    (status) => out.note(status),
    async (port, ready) => {
      await ready;
      await using client = new ModbusClient(port, options);
      for await (
        const _ of whileOpen(port, every, { signal, immediate: true })
      ) {
        await readOnce(client).catch((error) => {
          if (!mayPass(error)) throw error;
          out.note(messageOf(error), STYLE.yellow);
        });
      }
    },
  );
}

/** Exceptions 1 to 3 say that the request is wrong, and it would stay so. */
function mayPass(error: unknown): boolean {
  return isTimeout(error) || (error instanceof ModbusError && error.code > 3);
}

/** Prints one reading: each value with its address. */
function printer(
  { args, out }: Context,
  { type }: Target,
): (reading: [string, Value][]) => void {
  const repeats = args.has("every");
  const stamp = startTimestamps(args, "none");
  const shortens = type === "f32" && !args.has("scale");
  let needsHeader = true;

  function format(reading: [string, Value][], time: Date): string {
    if (args.has("json")) {
      const when = repeats && { time };
      return reading.map(([address, value]) =>
        toJson({ address: Number(address), value, ...when }) + "\n"
      ).join("");
    }
    const rows = reading.map(([address, value]) =>
      [address, typeof value === "boolean" ? Number(value) : value] as const
    );
    if (args.has("csv")) {
      if (!repeats) return [["address", "value"], ...rows].map(csvRow).join("");
      const header = ["time", ...rows.map(([address]) => address)];
      return (needsHeader ? csvRow(header) : "") +
        csvRow([time, ...rows.map(([, value]) => value)]);
    }
    const prefix = stamp ? `${stamp(time)} ` : "";
    return rows.map((row) => `${prefix}${escapeText(row.join(" "))}\n`).join(
      "",
    );
  }

  return (reading) => {
    if (shortens) {
      for (const row of reading) row[1] = shortest(row[1] as number);
    }
    out.write(format(reading, new Date()));
    needsHeader = false;
  };
}

/** The fewest digits that mean the same f32: 230.1, not 230.10000610351562. */
function shortest(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
