import { escapeBytes, escapeText, toJson } from "../../util/escape.ts";
import { hexRow, toHex } from "../../util/hex.ts";
import type { Option } from "../arguments.ts";
import type { Context } from "../command.ts";
import type { Format, Message, SourceInfo } from "../pipeline/mod.ts";
import { COLORS_OPTION, textEscaper } from "./colors.ts";
import { MessageTable } from "./message_table.ts";
import { type Output, STYLE } from "./output.ts";
import type { Stamp } from "./timestamps.ts";

export const PRINT_OPTIONS: Record<string, Option> = {
  json: { help: "print one JSON object for each message" },
  csv: { help: "print a table for a spreadsheet" },
  hex: { help: "print each message's wire bytes in hex" },
  values: { help: "print named values, such as latitude" },
};

export const VIEW_OPTIONS: Record<string, Option> = {
  ...PRINT_OPTIONS,
  colors: COLORS_OPTION,
  skipped: { help: "report each run of skipped bytes, and why" },
};

const STYLES = ["json", "csv", "hex", "raw"] as const;
const MARKS = { out: "> ", in: "< " };
const ROW_BYTES = 16;
/** The columns of a full `hexRow`. */
const ROW_WIDTH = 78;

/**
 * Prints messages as `VIEW_OPTIONS` ask. A pipe gets one line for each. A
 * terminal gets names, and hex and a meter's readings on several lines.
 */
export class MessagePrinter {
  readonly #format: Format;
  readonly #out: Output;
  readonly #style: typeof STYLES[number] | "text";
  readonly #withValues: boolean;
  readonly #table: MessageTable;
  readonly #escape: (text: string) => string;
  readonly #stamp: Stamp | undefined;
  readonly #isBare: boolean;
  readonly #onTerminal: boolean;
  /** The width of the latest time that was printed, with its space and its mark. */
  #stampWidth = 0;

  /** `isBare` is for scripts: text is then only the message, even on a terminal. */
  constructor(
    format: Format,
    { args, out }: Pick<Context, "args" | "out">,
    { stamp, isBare = false }: { stamp?: Stamp; isBare?: boolean },
  ) {
    this.#format = format;
    this.#out = out;
    this.#style = STYLES.find((flag) => args.has(flag)) ?? "text";
    this.#withValues = format.showsValues;
    this.#table = new MessageTable(format, this.#withValues);
    this.#escape = isBare ? escapeText : textEscaper(args);
    this.#stamp = stamp;
    this.#isBare = isBare;
    this.#onTerminal = !isBare && Deno.stdout.isTerminal();
    if (!args.has("values") || this.#withValues) return;
    out.note(
      `The framing ${format.name} has no values; a device file names them, ` +
        "with --device.",
      STYLE.yellow,
    );
  }

  /** Whether lines of text are shown to a person. */
  get showsText(): boolean {
    return this.#onTerminal && this.#style === "text" && this.#format.isLines;
  }

  /** Call it first. */
  start(source: Pick<SourceInfo, "started" | "isTwoWay">): void {
    this.#table.start(source);
  }

  /** `restyle` changes the look of a line of text. */
  print(message: Message, restyle?: (text: string) => string): void {
    this.#out.write(
      this.#style === "csv"
        ? this.#table.row(message, this.#escape)
        : this.#style === "json"
        ? this.#json(message)
        : this.#style === "raw"
        ? message.bytes.slice()
        : this.#text(message, restyle),
    );
  }

  /** Shows a line that has no end yet, until the next output replaces it. */
  preview(text: string): void {
    const indent = " ".repeat(text === "" ? 0 : this.#stampWidth);
    this.#out.progress(indent + this.#escape(text), Deno.stdout);
  }

  /** Call it last: a table without rows still needs its header. */
  end(): void {
    if (this.#style === "csv") this.#out.write(this.#table.header());
  }

  /** The message on one line, for a log. It is not escaped yet. */
  plainText(message: Message): string {
    const mark = message.direction ? MARKS[message.direction] : "";
    return mark +
      (this.#style === "hex"
        ? toHex(message.bytes, " ")
        : this.#label(message) +
          (this.#values(message, " ") ?? message.text()));
  }

  #json(whole: Message): string {
    const { direction, kind, offset, bytes: hex, message } = whole;
    const values = this.#withValues ? whole.values() : undefined;
    const time = whole.time === undefined ? undefined : new Date(whole.time);
    const object = { direction, kind, offset, hex, message, values, time };
    return `${toJson(object)}\n`;
  }

  #text(message: Message, restyle?: (text: string) => string): string {
    const { direction, time } = message;
    const stamp = time !== undefined && this.#stamp?.(new Date(time));
    const mark = direction ? MARKS[direction] : "";
    this.#stampWidth = (stamp ? stamp.length + 1 : 0) + mark.length;
    const start = (stamp ? `${this.#out.paint(STYLE.dim, stamp)} ` : "") +
      (direction === "out" ? this.#out.paint(STYLE.yellow, mark) : mark);
    const body = this.#style !== "hex"
      ? this.#line(message)
      : this.#onTerminal
      ? this.#hexRows(message)
      : toHex(message.bytes, " ");
    return `${start}${restyle?.(body) ?? body}\n`;
  }

  #line(message: Message): string {
    const label = this.#isBare ? "" : escapeText(this.#label(message));
    const start = label && this.#out.paint(STYLE.cyan, label);
    const values = this.#values(message, this.#onTerminal ? "\n" : " ");
    if (values !== undefined) {
      const lines = this.#onTerminal ? values.split("\n") : [values];
      return start + lines.map(this.#escape).join(this.#newLine(label.length));
    }
    // A script should not get text for one reply and hex for the next.
    return this.#isBare && message.message instanceof Uint8Array
      ? escapeBytes(message.message)
      : start + this.#escape(message.text(this.#onTerminal));
  }

  /** Which of the framing's formats the message has, if there are several. */
  #label({ kind, meaning }: Message): string {
    const width = meaning.kinds ? "request".length : 5;
    return kind === this.#format.name ? "" : `${kind.padEnd(width)} `;
  }

  #values(message: Message, separator: string): string | undefined {
    return this.#withValues ? message.describeValues(separator) : undefined;
  }

  #hexRows({ bytes, offset }: Message): string {
    // Only raw rows follow each other without a gap.
    const base = this.#format.isRaw ? offset : 0;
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
