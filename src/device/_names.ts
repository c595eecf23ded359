/** The names of a device's values. */
import { describe } from "../util/describe.ts";
import { type Fields, fieldsAt, Mistake, type Path } from "./_mistake.ts";

/** A `count` lets a short file name many values. */
export const MAX_VALUES = 10_000;

/** Each name of a `values` mapping, with its keys and its path. */
export function namedValues(
  path: Path,
  values: unknown,
): [string, Fields, Path][] {
  const entries = Object.entries(fieldsAt(path, values ?? {}));
  if (entries.length === 0) throw new Mistake(path, "name at least one value");
  return entries.map(([name, value]) => {
    const place = [...path, name];
    if (name === "" || name === "__proto__") {
      throw new Mistake(place, "give this value another name");
    }
    const { comment: _, ...keys } = fieldsAt(place, value);
    return [name, keys, place];
  });
}

/** Collects names in their order, with their units. */
export class NameList {
  readonly units: Record<string, string> = {};
  readonly #unitOf = new Map<string, string | undefined>();
  #count = 0;

  get names(): string[] {
    return [...this.#unitOf.keys()];
  }

  /** Several messages may give one name, unless `isUnique` is set. */
  add(
    path: Path,
    names: readonly string[],
    unit: string | undefined,
    isUnique = false,
  ): void {
    if ((this.#count += names.length) > MAX_VALUES) {
      throw new Mistake(path, `a device may have at most ${MAX_VALUES} values`);
    }
    for (const name of names) {
      if (isUnique && this.#unitOf.has(name)) {
        throw new Mistake(path, `two values have the name ${describe(name)}`);
      }
      const earlier = this.#unitOf.get(name);
      if (unit !== undefined && earlier !== undefined && unit !== earlier) {
        throw new Mistake(
          [...path, "unit"],
          `${describe(name)} is in ${describe(earlier)} in another message; ` +
            "use that unit, or another name",
        );
      }
      this.#unitOf.set(name, unit ?? earlier);
      if (unit !== undefined) this.units[name] = unit;
    }
  }
}
