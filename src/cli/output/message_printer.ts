import { toHex } from "../../util/hex.ts";
import type { Arguments, Option } from "../arguments.ts";
import { UsageError } from "../errors.ts";
import type { FramingChoice } from "../input/framings.ts";
import { hexRow } from "../../util/text_share.ts";
import { COLORS_OPTION, textEscaper } from "./colors.ts";
import { escapeText, toJson } from "../../util/escape.ts";
import { MessageTable } from "./message_table.ts";
import { type Message, messageText } from "./messages.ts";
import { type Output, STYLE } from "./output.ts";
import type { Stamp } from "./timestamps.ts";
import { describeValues, hasValues, valuesOf } from "./values.ts";

export const VIEW_OPTIONS: Record<string, Option> = {
  json: { help: "print one JSON object for each message" },
  csv: { help: "print a table for a spreadsheet" },
  hex: { help: "print each message's wire bytes in hex" },
  values: { help: "print named values, such as latitude" },
  colors: COLORS_OPTION,
  skipped: { help: "report each run of skipped bytes, and why" },
};

const MARKS = { out: "> ", in: "< " };
const ROW_BYTES = 16;
/** Of a full `hexRow`. */
const ROW_WIDTH = 78;

/**
 * Prints messages as `VIEW_OPTIONS` ask. A pipe gets one line for each. A
 * terminal gets names, and hex and a meter's readings on several lines.
 */
export class MessagePrinter {
  readonly #choice: FramingChoice;
  readonly #out: Output;
  readonly #format: "json" | "csv" | "hex" | "text";
  readonly #withValues: boolean;
  readonly #table: MessageTable;
  readonly #escape: (text: string) => string;
  readonly #stamp: Stamp | undefined;
  readonly #onTerminal = Deno.stdout.isTerminal();
  /** Of the latest time that was printed, with its space and its mark. */
  #stampWidth = 0;

  /**
   * `timed` is for messages that have a time; text shows it by `stamp`.
   * `isTwoWay` says that they have a direction too.
   */
  constructor(
    choice: FramingChoice,
    { args, out }: { args: Arguments; out: Output },
    timed?: { stamp: Stamp | undefined; isTwoWay?: boolean },
  ) {
    this.#choice = choice;
    this.#out = out;
    this.#format = formatOf(args);
    this.#withValues = args.has("values") && hasValues(choice);
    this.#table = new MessageTable(choice, this.#withValues, timed);
    this.#escape = textEscaper(args);
    this.#stamp = timed?.stamp;
    if (!args.has("values") || this.#withValues) return;
    out.note(
      `The framing ${choice.name} has no values; nmea, ubx, dsmr, auto and ` +
        "modules have.",
      STYLE.yellow,
    );
  }

  /** Whether messages are shown as text to a person. */
  get showsText(): boolean {
    return this.#onTerminal && this.#format === "text";
  }

  print(message: Message, time?: Date): void {
    const { direction, kind, offset, bytes: hex } = message;
    if (this.#format === "csv") {
      const row = this.#table.row(message, () => this.#cell(message), time);
      return this.#out.write(row);
    }
    if (this.#format === "json") {
      const values = this.#withValues
        ? valuesOf(this.#choice, message)
        : undefined;
      const object = {
        direction,
        kind,
        offset,
        hex,
        message: message.message,
        values,
        time,
      };
      return this.#out.write(`${toJson(object)}\n`);
    }
    const stamp = time && this.#stamp?.(time);
    const mark = direction ? MARKS[direction] : "";
    this.#stampWidth = (stamp ? stamp.length + 1 : 0) + mark.length;
    const start = (stamp ? `${this.#out.paint(STYLE.dim, stamp)} ` : "") +
      (direction === "out" ? this.#out.paint(STYLE.yellow, mark) : mark);
    const text = this.#format === "hex" && this.#onTerminal
      ? this.#hexRows(message)
      : this.#line(message);
    this.#out.write(`${start}${text}\n`);
  }

  /** Shows a line that has no end yet, until the next output replaces it. */
  preview(text: string): void {
    const indent = " ".repeat(text === "" ? 0 : this.#stampWidth);
    this.#out.progress(indent + this.#escape(text), Deno.stdout);
  }

  /** Call it last: a table without rows still needs its header. */
  end(): void {
    if (this.#format === "csv") this.#out.write(this.#table.header());
  }

  /** The message on one line, for a log. It is not escaped yet. */
  plainText(message: Message): string {
    const mark = message.direction ? MARKS[message.direction] : "";
    return mark +
      (this.#format === "hex"
        ? toHex(message.bytes, " ")
        : this.#label(message) + this.#body(message, false));
  }

  #line(message: Message): string {
    if (this.#format === "hex") return toHex(message.bytes, " ");
    const label = escapeText(this.#label(message));
    const body = this.#body(message, this.#onTerminal);
    const lines =
      this.#onTerminal && this.#withValues && message.kind === "dsmr"
        ? body.split("\n")
        : [body];
    return (label && this.#out.paint(STYLE.cyan, label)) +
      lines.map(this.#escape).join(this.#newLine(label.length));
  }

  /** Which of the framing's formats the message has, if there are several. */
  #label({ kind }: Message): string {
    const width = this.#choice.kind === "modbus" ? "request".length : 5;
    return kind === this.#choice.name ? "" : `${kind.padEnd(width)} `;
  }

  #body(message: Message, onTerminal: boolean): string {
    const values = this.#withValues
      ? describeValues(this.#choice, message, onTerminal ? "\n" : " ")
      : undefined;
    return values ?? messageText(this.#choice, message, onTerminal);
  }

  #cell(message: Message): string | number {
    if (typeof message.message === "number") return message.message;
    return this.#escape(messageText(this.#choice, message, false));
  }

  #hexRows({ bytes, offset }: Message): string {
    // Only raw rows follow each other without a gap.
    const base = this.#choice.kind === "raw" ? offset : 0;
    const rows = [];
    for (let at = 0; at < bytes.length; at += ROW_BYTES) {
      rows.push(hexRow(base + at, bytes.subarray(at, at + ROW_BYTES)));
    }
    // In a narrow window, the time gets a line of its own.
    const fits = this.#stampWidth === 0 ||
      this.#stampWidth + ROW_WIDTH <= Deno.consoleSize().columns;
    return fits ? rows.join(this.#newLine(0)) : `\n${rows.join("\n")}`;
  }

  #newLine(labelWidth: number): string {
    return "\n" + " ".repeat(this.#stampWidth + labelWidth);
  }
}

function formatOf(args: Arguments): "json" | "csv" | "hex" | "text" {
  const format = (["json", "csv", "hex"] as const).find((f) => args.has(f));
  const clash = format === "json" && args.has("csv")
    ? "--json or --csv"
    : format === "hex" && args.has("values") && "--hex or --values";
  if (clash) throw new UsageError(`Use ${clash}, not both`);
  return format ?? "text";
}
