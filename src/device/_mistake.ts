/** Checks of a device file's parts. Each error says which key is wrong. */
import { refuse } from "../util/checks.ts";
import { describe, errorText, printable } from "../util/describe.ts";
import { either, nearest } from "../util/words.ts";

/** The keys and list indexes that lead to a part of a file. */
export type Path = readonly (string | number)[];

const UNIT_ID = /^(unit|slave)(_?id)?$/i;

export type Fields = Record<string, unknown>;

/** The command finds the line of the mistake by its `path`. */
export class Mistake extends TypeError {
  readonly path: Path;

  constructor(path: Path, message: string) {
    super(path.length > 0 ? `${showPath(path)}: ${message}` : message);
    this.path = path;
  }
}

/** As in "messages[0].values.volts". */
export function showPath(path: Path): string {
  const steps = path.map((key) =>
    typeof key === "number" ? `[${key}]` : `.${key.slice(0, 64)}`
  );
  return printable(steps.join("").replace(/^\./, ""));
}

/** Runs checks that know nothing of files, so that their error gets a path. */
export function within<T>(path: Path, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof Mistake
      ? error
      : new Mistake(path, errorText(error));
  }
}

/** A mapping. With `keys`, it may have only those, and a `comment`. */
export function fieldsAt(
  path: Path,
  value: unknown,
  keys?: readonly string[],
): Fields {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    const found = Array.isArray(value) ? "a list" : describe(value);
    const example = keys ? `, such as ${either(keys.slice(0, 3))}` : "";
    throw new Mistake(path, `found ${found}; write keys here${example}`);
  }
  if (!keys) return value as Fields;
  const { comment: _, ...fields } = value as Fields;
  for (const [key, field] of Object.entries(fields)) {
    if (field === undefined || keys.includes(key)) continue;
    const near = nearest(key, keys);
    throw new Mistake(
      [...path, key],
      "there is no such key here; " +
        (UNIT_ID.test(key) && !path.includes("values")
          ? "give the Modbus id with --unit, or as unit in a profile"
          : near
          ? `did you mean ${near}?`
          : `use ${either(keys)}`),
    );
  }
  return fields;
}

export function listAt(path: Path, value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Mistake(path, 'write a list here, with "- " before each item');
}

/** A time that a timer can wait for. */
export function checkTime(name: string, value: unknown, min: number): number {
  if (typeof value === "number" && value >= min && value < 2 ** 31) {
    return value;
  }
  refuse(name, value, `a number of milliseconds, ${min} or more`);
}
