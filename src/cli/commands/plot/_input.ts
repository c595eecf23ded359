import type { Port, Traffic } from "../../../port/mod.ts";
import { showValue } from "../../../util/show_value.ts";
import { textShare } from "../../../util/text_share.ts";
import type { Message, SourceInfo, View } from "../../pipeline/mod.ts";
import type { Columns } from "./_columns.ts";
import { seriesName } from "./_readings.ts";
import { MAX_NAMES, type Sample, type Tally, type Values } from "./_samples.ts";
import { TextReader } from "./_text_reader.ts";

/** Where samples are shown. `source` is an index of the command's ADDRESSes. */
export interface Display {
  add(sample: Sample): void;
  /** News of the connection. */
  report(status: string, source: number): void;
  /** `isLive` says that the input comes as it happens. */
  start?(source: number, isLive: boolean): void;
  connected?(port: Port, source: number): void;
  disconnected?(source: number): void;
  traffic?(bytes: Uint8Array, source: number): void;
  message?(message: Message, source: number): void;
}

export interface InputOptions {
  source: number;
  /** Goes before each series' name, where there are several sources. */
  prefix: string;
  /** Only for a format whose messages have no values, and so are read as text. */
  columns: Columns | undefined;
  tally: Tally;
  display: Display;
  /** Whether --count has been reached. */
  isFull(): boolean;
  onFull(): void;
}

/** The end of one source's pipeline: it makes samples of the messages. */
export class Input implements View {
  readonly #options: InputOptions;
  #text: TextReader | undefined;

  constructor(options: InputOptions) {
    this.#options = options;
  }

  start({ isLive, started }: SourceInfo): void {
    const { columns, display, source, tally } = this.#options;
    display.start?.(source, isLive);
    this.#text = columns && new TextReader(columns, {
      sample: (values, { text, time }, written) =>
        this.#add({ values, time, written }, () => text),
      skip: ({ text }, why) => this.#skip(text, why),
      oddCell: (text) => tally.countOddCell(text),
    }, !isLive && !started);
  }

  traffic({ direction, bytes }: Traffic): void {
    const { display, source } = this.#options;
    if (direction === "in") display.traffic?.(bytes, source);
  }

  message(message: Message): void {
    const { display, source } = this.#options;
    display.message?.(message, source);
    if (message.direction === "out") return;
    const { time } = message;
    const text = this.#text && textOf(message);
    if (text !== undefined) this.#text!.take({ text, time });
    else this.#add({ values: valuesOf(message), time }, () => message.text());
  }

  skipped(): void {
    this.#skip("");
  }

  status(text: string): void {
    this.#options.display.report(text, this.#options.source);
  }

  connected(port: Port): void {
    this.#options.display.connected?.(port, this.#options.source);
  }

  disconnected(): void {
    this.#text?.end();
    this.#options.display.disconnected?.(this.#options.source);
  }

  #skip(text: string, why?: string): void {
    if (!this.#options.isFull()) this.#options.tally.skip(text, why);
  }

  #add(sample: Omit<Sample, "source">, text: () => string): void {
    const { display, tally, prefix, source, isFull, onFull } = this.#options;
    if (isFull()) return;
    const values = tally.select(sample.values, prefix);
    const isEmpty = values.values().every(({ value }) => Number.isNaN(value));
    if (isEmpty) return this.#skip(text());
    tally.count++;
    display.add({ ...sample, values, source });
    if (isFull()) onFull();
  }
}

function textOf({ message }: Message): string | undefined {
  if (typeof message === "string") return message;
  const isText = message instanceof Uint8Array && textShare(message) === 1;
  return isText ? new TextDecoder().decode(message) : undefined;
}

/** A boolean is drawn as 0 or 1, and a list of numbers is a series for each. */
function valuesOf(message: Message): Values {
  const values: Values = new Map();
  const units = message.units();
  const add = (name: string, raw: unknown, unit?: string) => {
    const isNumber = ["number", "bigint", "boolean"].includes(typeof raw);
    const number = isNumber && Number.isFinite(Number(raw)) ? Number(raw) : NaN;
    const text = typeof raw === "string" ? raw : undefined;
    values.set(seriesName(name), {
      value: isNumber || raw === null ? number : text ?? showValue(raw),
      unit,
    });
  };
  for (const [name, raw] of message.flatValues() ?? []) {
    const unit = Object.hasOwn(units, name) ? units[name] : undefined;
    const isSeries = Array.isArray(raw) && raw.length <= MAX_NAMES &&
      raw.every((item) => typeof item === "number");
    if (!isSeries) add(name, raw, unit);
    else raw.forEach((item, i) => add(`${name} ${i + 1}`, item, unit));
  }
  return values;
}
