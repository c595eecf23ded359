/** `simulate --device`: a Modbus device, made from the map in its file. */
import { type Definition, modbusMode } from "../../../device/internal.ts";
import { EXCEPTION_CODE } from "../../../modbus/internal.ts";
import { readLimit } from "../../../modbus/map/mod.ts";
import {
  ModbusError,
  type ModbusTables,
  serveModbus,
  simulatedUnit,
} from "../../../modbus/mod.ts";
import { openVirtualSerial } from "../../../testing/mod.ts";
import { escapeText } from "../../../util/escape.ts";
import { nearest } from "../../../util/words.ts";
import type { Arguments } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { asUsageError, UsageError } from "../../errors.ts";
import { loadDevice } from "../../input/device_file.ts";
import { listenAddresses, Listeners } from "../../listen/mod.ts";
import { PROTOCOLS } from "../../modbus_client.ts";
import { typedBigint, typedBit, typedNumber } from "../../typed_values.ts";

/** Neither a pseudo-terminal nor a socket returns what it sends. */
const NO_ECHO = { localEcho: false };

export async function simulateDevice(context: Context): Promise<void> {
  const { args, out, signal } = context;
  const path = args.text("device")!;
  const addresses = listenAddresses(args, ["tcp"]);
  const chosen = args.word("protocol", PROTOCOLS);
  const unit = args.integer("unit", 1, 255) ?? 1;
  const device = await loadDevice(path);
  const units = { [unit]: tablesOf(device, args) };

  await using listeners = await Listeners.open(
    addresses,
    "tcp",
    (text, style) => out.note(text, style),
    // `nc` and `socat` end their output before the reply comes.
    { ...NO_ECHO, allowHalfOpen: true },
  );
  const link = args.text("link");
  await using virtual = link !== undefined || !listeners
    ? await openVirtualSerial({ link, ...NO_ECHO })
    : undefined;
  const sources = [
    virtual && { source: virtual.device, address: link ?? virtual.path },
    listeners && { source: listeners, address: listeners.address },
  ].filter((entry) => entry !== undefined);
  for (const { address } of sources) out.write(`${escapeText(address)}\n`);
  listeners?.announce();
  out.note(`Answering as unit ${unit}, ${device.name ?? path}; Ctrl-C ends.`);
  await Promise.all(sources.map(({ source, address }) => {
    const mode = modbusMode(device, address, chosen);
    return serveModbus(source, units, { mode, signal });
  }));
}

function tablesOf({ modbus }: Definition, args: Arguments): ModbusTables {
  if (!modbus) {
    throw new UsageError(
      `${args.text("device")} is not a Modbus device; to simulate another ` +
        "kind, record it with --record, and give that FILE with --order any",
    );
  }
  const { maxGap, maxRegisters = Infinity } = modbus;
  const unit = simulatedUnit(modbus.values, {}, { maxGap });
  // A scale factor may be a value too, and those that it scales need it first.
  const isScaled = (setting: string): number =>
    +modbus.map.fields.some(({ name, format }) =>
      format.scaleFactor !== undefined && setting.startsWith(`${name}=`)
    );
  const settings = args.texts("set").toSorted((a, b) =>
    isScaled(a) - isScaled(b)
  );
  for (const setting of settings) set(unit.values, setting);
  return {
    ...unit,
    onRead({ table, count }) {
      if (count <= readLimit(table, maxRegisters)) return;
      throw new ModbusError(EXCEPTION_CODE.illegalValue);
    },
  };
}

/** The point takes the first meaning of the text that fits it. */
function set(values: Record<string, unknown>, setting: string): void {
  const [, name, text] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
  if (name === undefined) {
    throw new UsageError(`--set is "${setting}"; use NAME=VALUE`);
  }
  if (!Object.hasOwn(values, name)) {
    const near = nearest(name, Object.keys(values));
    throw new UsageError(
      `--set names "${name}", which the device lacks` +
        (near ? `; did you mean ${near}?` : ""),
    );
  }
  const errors: unknown[] = [];
  const meanings = [text, typedNumber(text), typedBigint(text), typedBit(text)];
  for (const value of text === "null" ? [null, text] : meanings) {
    if (value === undefined) continue;
    try {
      values[name] = value;
      return;
    } catch (error) {
      errors.push(error);
    }
  }
  // A `RangeError` is about a meaning of the right type.
  throw asUsageError(
    errors.findLast((e) => e instanceof RangeError) ?? errors[0],
  );
}
