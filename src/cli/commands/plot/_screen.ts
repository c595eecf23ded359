import { toLatin1 } from "../../../util/latin1.ts";
import { type Context, untilAborted } from "../../command.ts";
import { escapeText } from "../../../util/escape.ts";
import { isScreen, STYLE } from "../../output/output.ts";
import { screenSize, Terminal } from "../../output/terminal.ts";
import { Chart, type ChartOptions, MAX_SERIES } from "./_chart.ts";
import type { Sample, Tally, Values } from "./_samples.ts";
import type { Display } from "./_input.ts";
import { isFile } from "./_sources.ts";

const FRAME_TIME = 50;
/** The alternate screen, without cursor or line wrap; and back. */
const ENTER_SCREEN = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE_SCREEN = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l";

/** Shows a chart: live on a terminal, and otherwise once, at the end. */
export class ChartScreen implements Display {
  readonly #context: Context;
  readonly #tally: Tally;
  readonly #options: ChartOptions;
  #chart: Chart;
  #status = "";
  #terminal: Terminal | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;
  /** The chart as it was when the user paused; samples are still taken in. */
  #frozen: string[] | undefined;
  /** What the latest frame was drawn for; "" asks for a new frame. */
  #drawn = "";

  constructor(context: Context, tally: Tally, options: ChartOptions) {
    this.#context = context;
    this.#tally = tally;
    this.#options = options;
    this.#chart = new Chart(options);
  }

  get summary(): string {
    const { stretch, window } = this.#options;
    const isCut = stretch && this.#tally.count > window!;
    return this.#tally.summary("plotted", `only ${MAX_SERIES} series fit`) +
      (isCut ? `; the chart has the last ${window}` : "");
  }

  add({ values }: Sample): void {
    this.#tally.leftOut += this.#chart.add(numbersOf(values));
  }

  report(status: string): void {
    this.#status = escapeText(status);
    this.#drawn = "";
    if (!this.#terminal) this.#context.out.note(status);
  }

  start(source: number, isLive: boolean): void {
    const [address] = this.#context.addresses[source].args.operands;
    // Lines that are typed would be taken for keys.
    const isTyped = address === "-" && Deno.stdin.isTerminal();
    if (isLive && isFile(address) && !isTyped) this.#goLive();
  }

  connected(): void {
    this.#goLive();
  }

  /** Takes over the terminal, if there is one. */
  #goLive(): void {
    const { out, signal } = this.#context;
    if (this.#terminal || !isScreen(Deno.stdout)) return;
    this.#terminal = new Terminal(LEAVE_SCREEN);
    out.write(ENTER_SCREEN);
    this.#timer = setInterval(() => this.#refresh(), FRAME_TIME);
    if (Deno.stdin.isTerminal()) {
      untilAborted(signal, this.#readKeys(this.#terminal.keys(signal)));
    }
  }

  /** A live chart stays on the screen only if its input `isComplete`. */
  async finish(isComplete: boolean): Promise<void> {
    const { out } = this.#context;
    clearInterval(this.#timer);
    await out.flush();
    this.#terminal?.restore();
    if (this.#tally.count > 0 && (isComplete || !this.#terminal)) {
      out.write(this.#curves().map((line) => `${line.trimEnd()}\n`).join(""));
    }
  }

  async #readKeys(keys: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const bytes of keys) {
      for (const key of toLatin1(bytes)) {
        if ("qQ\x03".includes(key)) return this.#context.stop();
        if (key === " ") {
          this.#frozen = this.#frozen ? undefined : this.#curves();
        }
        if (key === "c") {
          this.#chart = new Chart(this.#options);
          this.#frozen = undefined;
        }
        this.#drawn = "";
      }
    }
  }

  #curves(): string[] {
    const { columns, rows } = screenSize();
    // The last column stays empty: erasing the rest of a full line would take it.
    return this.#chart
      .draw(columns - 1, Math.max(1, rows - 2), this.#context.out.paint);
  }

  #refresh(): void {
    const { out } = this.#context;
    // A slow terminal misses frames instead of falling behind.
    if (!out.isIdle) return;
    const { columns, rows } = screenSize();
    const { count, skipped, lastSkipped } = this.#tally;
    const state = `${columns}x${rows} ${count + skipped}`;
    if (this.#drawn === state) return;
    this.#drawn = state;

    const fit = (text: string) => [...text].slice(0, columns - 1).join("");
    const body = count > 0 ? this.#frozen ?? this.#curves() : [
      "",
      'Waiting for lines with numbers, such as "1,2" or "temp:21.5 rh:40".',
      ...skipped === 0 ? [] : [
        "If the latest line looks wrong, check the baud rate:",
        escapeText(lastSkipped),
      ],
    ].map(fit);
    const keys = Deno.stdin.isTerminal()
      ? `q quits, space ${this.#frozen ? "resumes" : "pauses"}, c clears`
      : "Ctrl-C quits";
    const lines = [
      out.paint(STYLE.bold, fit(this.#status)),
      ...Array.from({ length: rows - 2 }, (_, row) => body[row] ?? ""),
      out.paint(STYLE.dim, fit(`${escapeText(this.summary)} | ${keys}`)),
    ];
    out.write(`\x1b[H${lines.slice(-rows).join("\x1b[K\r\n")}\x1b[K`);
  }
}

/** Only the numbers, since the chart cannot show text. */
function numbersOf(values: Values): Map<string, number> {
  const numbers = new Map<string, number>();
  for (const [name, { value }] of values) {
    if (typeof value === "number") numbers.set(name, value);
  }
  return numbers;
}
