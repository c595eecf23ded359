import type { Frame } from "../../framing/mod.ts";
import type { Direction, Protocol } from "../../protocols/catalog.ts";
import { bytesToText, toJson } from "../../util/escape.ts";
import { toHex } from "../../util/hex.ts";
import { showValue } from "../../util/show_value.ts";
import { textShare } from "../../util/text_share.ts";

/** What is known of a framing's messages: a protocol's record, or a part of one. */
export type Meaning = Partial<Protocol>;

/** A frame, with what it says. */
export class Message {
  /** Which of the framing's formats it has. */
  readonly kind: string;
  readonly message: unknown;
  readonly bytes: Uint8Array;
  readonly offset: number;
  readonly meaning: Meaning;
  /** Milliseconds since 1970. A raw capture has no times. */
  time: number | undefined;
  /** Set where both directions were heard. */
  direction: Direction | undefined;
  /** The values that a device file finds in it. */
  reading: Record<string, unknown> | undefined;

  constructor(
    kind: string,
    message: unknown,
    { bytes, offset }: Pick<Frame<unknown>, "offset"> & { bytes: Uint8Array },
    meaning: Meaning,
  ) {
    this.kind = kind;
    this.message = message;
    this.bytes = bytes;
    this.offset = offset;
    this.meaning = meaning;
  }

  /** Its type within its protocol, such as "NAV-PVT". */
  type(): string | undefined {
    return this.meaning.typeOf?.(this.message);
  }

  /** One line for a person, not escaped yet. `named` shows types by name. */
  text(named = false): string {
    const { message, meaning } = this;
    // A round of Modbus requests has values only.
    if (message === undefined && this.reading) return this.describeValues(" ")!;
    if (meaning.describe) {
      return meaning.describe(message, this, named ? this.type() : undefined);
    }
    if (typeof message === "string") return message;
    if (!(message instanceof Uint8Array)) return toJson(message);
    return textShare(message) === 1
      ? bytesToText(message)
      : toHex(message, " ");
  }

  values(): object | undefined {
    return this.reading ?? this.meaning.values?.(this.message);
  }

  /** The values under flat names, such as "status.ready". */
  flatValues(): Map<string, unknown> | undefined {
    if (this.meaning.flatValues) return this.meaning.flatValues(this.message);
    const values = this.values();
    if (!values) return undefined;
    const flat = new Map<string, unknown>();
    eachValue(values, "", (name, value) => flat.set(name, value));
    return flat;
  }

  /** By the names of the flat values. */
  units(): Record<string, string> {
    return this.meaning.units?.(this.message) ?? {};
  }

  /**
   * "name=value" for each value, not escaped yet. `separator` stands between a
   * meter's readings, which are many.
   */
  describeValues(separator: string): string | undefined {
    const own = this.meaning.describeValues?.(this.message);
    if (own) return own.join(separator);
    const values = this.values();
    if (!values) return undefined;
    const units = this.reading && this.units();
    let text = "";
    eachValue(values, "", (name, value) => {
      text += (text && " ") + name + "=" + showValue(value);
      const hasUnit = typeof value === "number" || typeof value === "bigint";
      if (units && hasUnit) text += units[name] ?? "";
    });
    return text;
  }
}

export function isRecord(value: unknown): value is object {
  return typeof value === "object" &&
    Object.prototype.toString.call(value) === "[object Object]";
}

function eachValue(
  values: object,
  prefix: string,
  visit: (name: string, value: unknown) => void,
): void {
  for (const key in values) {
    const value = values[key as keyof object];
    if (isRecord(value)) eachValue(value, `${prefix}${key}.`, visit);
    else if (value !== undefined) visit(prefix + key, value);
  }
}
