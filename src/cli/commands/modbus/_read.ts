import { whileOpen } from "../../../connect/mod.ts";
import { MapReader, RegisterMap } from "../../../modbus/map/mod.ts";
import { type ModbusClient, ModbusError } from "../../../modbus/mod.ts";
import { LIMITS } from "../../../protocols/modbus/mod.ts";
import { escapeText, toJson } from "../../../util/escape.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import type { DeviceValue } from "../../../util/value_rules.ts";
import { wholeNumber } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { asUsageError, messageOf, UsageError } from "../../errors.ts";
import {
  clientOptions,
  TIMEOUTS_BEFORE_RECONNECTING,
} from "../../modbus_client.ts";
import { csvRow } from "../../output/csv.ts";
import { STYLE } from "../../output/output.ts";
import { startTimestamps } from "../../output/timestamps.ts";
import { mapOf, type Target, targetOf, withHint } from "./_points.ts";
import { unitOf, withClient, withEachClient } from "./_session.ts";

/** Each value with its address. */
type Reading = [string, DeviceValue][];

export async function read(context: Context): Promise<void> {
  const { args, out, signal } = context;
  const target = targetOf(args);
  const reader = readerOf(context, target);
  const unit = unitOf(args);
  if (unit === 0 && clientOptions(args).mode !== "tcp") {
    throw new UsageError("--unit 0 is a broadcast, which only write can use");
  }
  const every = args.duration("every");
  let left = args.integer("count", 1) ?? Infinity;
  const print = printer(context);

  async function readOnce(client: ModbusClient): Promise<void> {
    try {
      print(
        Object.entries(await reader.readAll(client.unit(unit), { signal })),
      );
    } catch (error) {
      throw withHint(error, target, args);
    }
    await out.ready();
  }

  if (every === undefined) return await withClient(context, readOnce);
  await withEachClient(context, async (client, port) => {
    let timeouts = 0;
    for await (const _ of whileOpen(port, every, { signal, immediate: true })) {
      try {
        await readOnce(client);
        if (--left === 0) return context.stop();
        timeouts = 0;
      } catch (error) {
        if (!mayPass(error)) throw error;
        out.note(messageOf(error), STYLE.yellow);
        timeouts = isTimeout(error) ? timeouts + 1 : 0;
        if (timeouts === TIMEOUTS_BEFORE_RECONNECTING) return;
      }
    }
  });
}

function readerOf({ args }: Context, target: Target): MapReader {
  const [countText = "1", extra] = args.operands.slice(4);
  if (extra !== undefined) {
    throw new UsageError(`"${extra}" is one operand too many for read`);
  }
  const isText = target.type === "text";
  const most = isText ? LIMITS.readRegisters : 0x10000;
  const count = wholeNumber("COUNT", countText, 1, most);
  const map = new RegisterMap(mapOf(target, count));
  try {
    return new MapReader(map, clientOptions(args));
  } catch (error) {
    throw asUsageError(error);
  }
}

/** Exceptions 1 to 3 say that the request is wrong, and it would stay so. */
function mayPass(error: unknown): boolean {
  return isTimeout(error) || (error instanceof ModbusError && error.code > 3);
}

function printer({ args, out }: Context): (reading: Reading) => void {
  const repeats = args.has("every");
  const stamp = startTimestamps(args, "none");
  let needsHeader = true;

  function format(reading: Reading, time: Date): string {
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
    out.write(format(reading, new Date()));
    needsHeader = false;
  };
}
