import { RegisterMap } from "../../../modbus/map/mod.ts";
import type { Context } from "../../command.ts";
import { asUsageError, UsageError } from "../../errors.ts";
import { clientOptions } from "../../modbus_client.ts";
import { typedBigint, typedBit, typedNumber } from "../../typed_values.ts";
import { mapOf, type Target, targetOf, withHint } from "./_points.ts";
import { unitOf, withClient } from "./_session.ts";

export async function write(context: Context): Promise<void> {
  const { args, signal } = context;
  const target = targetOf(args);
  if (target.table !== "holding" && target.table !== "coil") {
    throw new UsageError(`${target.table} is read-only; write holding or coil`);
  }
  const texts = args.operands.slice(4);
  if (texts.length === 0) throw new UsageError("write needs a VALUE");
  const points = Object.entries(mapOf(target, countOf(target, texts)));
  // The names are for the library's errors.
  const names = points.map(([address]) =>
    `the value of ${target.table} ${address}`
  );
  const map = Object.fromEntries(
    points.map(([, point], i) => [names[i], point]),
  );
  const values = Object.fromEntries(
    texts.map((text, i) => [names[i], parseValue(target, text)]),
  );
  try {
    // Opening a port can reset a device, so the values are checked first.
    new RegisterMap(map).planWrites(values, clientOptions(args).maxRegisters);
  } catch (error) {
    throw asUsageError(error);
  }
  const unit = unitOf(args);
  const options = { signal, multiple: args.has("multiple") };
  try {
    await withClient(
      context,
      (bus) => bus.unit(unit).write(map, values, options),
    );
  } catch (error) {
    throw withHint(error, target, args);
  }
}

function countOf({ type }: Target, texts: string[]): number {
  if (type !== "text") return texts.length;
  if (texts.length > 1) {
    throw new UsageError("Put the text in quotes, as one VALUE");
  }
  return Math.ceil(new TextEncoder().encode(texts[0]).length / 2) || 1;
}

function parseValue(
  { type, format }: Target,
  text: string,
): number | bigint | boolean | string {
  if (type === "text") return text;
  const refuse = (wanted: string): never => {
    throw new UsageError(`VALUE is "${text}"; use ${wanted}`);
  };
  if (type === "bit") {
    return typedBit(text) ?? refuse("1 or 0, or on or off");
  }
  if ((type === "u64" || type === "i64") && format.scale === undefined) {
    return typedBigint(text) ?? refuse("a whole number");
  }
  const value = typedNumber(text) ?? refuse("a number, as in 12, 0x0C or 1.5");
  if (type === "u16" && value < 0) refuse("0 or more, or add --type i16");
  return value;
}
