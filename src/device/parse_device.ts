import { checkMode, REPLY_CHECKS } from "../modbus/internal.ts";
import { MapReader, RegisterMap } from "../modbus/map/mod.ts";
import type { Point } from "../modbus/mod.ts";
import type { SerialSettings } from "../port/mod.ts";
import { resolveSettings, SETTING_CHOICES } from "../port/serial_settings.ts";
import { checkInteger, checkString, refuse } from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { either } from "../util/words.ts";
import { Definition, type ModbusPart, type Pace } from "./_definition.ts";
import {
  checkTime,
  type Fields,
  fieldsAt,
  listAt,
  Mistake,
  within,
} from "./_mistake.ts";
import { Script } from "./_script.ts";
import { namedValues, NameList } from "./_names.ts";
import type { Device } from "./device.ts";

const VERSION = 1;
const COMMON_KEYS = "baudwireDevice name serial timeout retries gap".split(" ");
const MODBUS_KEYS = ["values", "modbus"];
const SCRIPT_KEYS = ["framing", "messages", "setup"];

/**
 * Checks the content of a device file, which you have read as JSON or YAML. A
 * mistake throws a `TypeError` whose message begins with the key that is wrong.
 *
 * @example
 * ```ts
 * import { parseDevice } from "@baudwire/serial/device";
 * import assert from "node:assert/strict";
 *
 * const scale = parseDevice({
 *   baudwireDevice: 1,
 *   framing: { type: "lines" },
 *   messages: [
 *     { when: { text: "S S" }, values: { grams: { field: 3, unit: "g" } } },
 *   ],
 * });
 * assert.deepEqual(scale.units, { grams: "g" });
 * ```
 */
export function parseDevice(description: unknown): Device {
  if (typeof description === "string") {
    throw new Mistake(
      [],
      "Cannot use text as a device: parse its JSON or YAML, and pass the object",
    );
  }
  checkVersion(fieldsAt([], description));
  const file = fieldsAt([], description, [
    ...COMMON_KEYS,
    ...MODBUS_KEYS,
    ...SCRIPT_KEYS,
  ]);
  const [modbusKey, scriptKey] = [MODBUS_KEYS, SCRIPT_KEYS]
    .map((keys) => keys.find((key) => file[key] !== undefined));
  if (!modbusKey === !scriptKey) {
    throw new Mistake(
      modbusKey ? [modbusKey] : [],
      "a Modbus device has values, and any other has framing and messages; " +
        (modbusKey ? `this file also has ${scriptKey}` : "add one of them"),
    );
  }
  const name = file.name === undefined
    ? undefined
    : within(["name"], () => checkString("name", file.name));
  return new Definition(
    name,
    serialOf(file.serial),
    paceOf(file),
    modbusKey ? modbusOf(file) : new Script(file),
  );
}

function checkVersion({ baudwireDevice: version, ...rest }: Fields): void {
  if (version === VERSION) return;
  throw new Mistake(
    ["baudwireDevice"],
    Number.isInteger(version) && version as number > VERSION
      ? `version ${version} needs a newer baudwire`
      : "baudwireFraming" in rest
      ? "it is missing; this file describes only a framing"
      : `it is ${version === undefined ? "missing" : describe(version)}; ` +
        `a device file begins with baudwireDevice: ${VERSION}`,
  );
}

function serialOf(value: unknown = {}): Partial<SerialSettings> {
  const keys = ["baudRate", ...Object.keys(SETTING_CHOICES)];
  const settings = fieldsAt(["serial"], value, keys);
  within(
    ["serial"],
    () => resolveSettings("Cannot use it", { baudRate: 9600, ...settings }),
  );
  return settings;
}

function paceOf({ timeout, retries, gap }: Fields): Pace {
  return within([], () => ({
    ...timeout !== undefined && { timeout: checkTime("timeout", timeout, 1) },
    ...retries !== undefined &&
      { retries: checkInteger("retries", retries, 0) },
    ...gap !== undefined && { gap: checkTime("gap", gap, 0) },
  }));
}

function modbusOf({ values, modbus = {} }: Fields): ModbusPart {
  const points: Record<string, Point> = {};
  const list = new NameList();
  for (const [name, keys, path] of namedValues(["values"], values)) {
    const point = points[name] = keys as Point;
    // One at a time, so that a mistake has its own value's path.
    const { names } = within(path, () => new RegisterMap({ [name]: point }));
    list.add(path, names, undefined, true);
  }
  const map = new RegisterMap(points);
  const options: Omit<ModbusPart, "values" | "map"> = fieldsAt(
    ["modbus"],
    modbus,
    ["mode", "maxRegisters", "maxGap", "ignore"],
  );
  within(["modbus"], () => {
    if (options.mode !== undefined) checkMode(options.mode);
    new MapReader(map, options);
    if (options.ignore === undefined) return;
    for (const check of listAt(["modbus", "ignore"], options.ignore)) {
      if (REPLY_CHECKS.some((name) => name === check)) continue;
      refuse("ignore", check, either(REPLY_CHECKS));
    }
  });
  return { ...options, values: points, map };
}
