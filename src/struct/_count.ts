import { checkInteger, refuse } from "../util/checks.ts";
import type { Cursor } from "./_cursor.ts";
import { FieldError } from "./_field_error.ts";
import { NumberPart } from "./_numbers.ts";
import type { Count } from "./layout.ts";

/** Reads and writes a `Count`. */
export class Counter {
  readonly fixed: number | undefined;
  readonly takesRest: boolean;
  readonly #prefix: NumberPart | undefined;

  constructor(count: Count | undefined) {
    this.takesRest = count === undefined;
    if (typeof count === "number") this.fixed = checkInteger("count", count, 0);
    else if (count === "u8" || count === "u16be" || count === "u16le") {
      this.#prefix = new NumberPart("count", count);
    } else if (count !== undefined) {
      refuse("count", count, 'a number, "u8", "u16be" or "u16le"');
    }
  }

  /** The count, or `undefined` for all that is left. */
  read(input: Cursor): number | undefined {
    return this.fixed ?? this.#prefix?.read(input);
  }

  /** `unit` names what is counted, in the plural. */
  write(output: Cursor, count: number, unit: string): void {
    const { fixed } = this;
    if (fixed !== undefined && count !== fixed) {
      throw new FieldError(`it has ${count} ${unit}; use exactly ${fixed}`);
    }
    const prefix = this.#prefix;
    if (prefix && count > prefix.max) {
      throw new FieldError(
        `it has ${count} ${unit}; use at most ${prefix.max}`,
      );
    }
    prefix?.write(output, count);
  }
}
