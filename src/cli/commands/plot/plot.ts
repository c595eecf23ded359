import type { Port } from "../../../../mod.ts";
import { toLatin1 } from "../../../util/latin1.ts";
import { type Command, type Context, untilAborted } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  stayConnected,
} from "../../connection.ts";
import { anyLines } from "../../input/builtin_framings.ts";
import { escapeText } from "../../output/escape.ts";
import { isScreen, STYLE } from "../../output/output.ts";
import { Terminal } from "../../output/terminal.ts";
import { plural } from "../../words.ts";
import { Chart, MAX_SERIES } from "./_chart.ts";
import { parseReadings } from "./_readings.ts";

const FRAME_TIME = 50;
/** The alternate screen, without cursor or line wrap; and back. */
const ENTER_SCREEN = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE_SCREEN = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l";
const DEFAULT_SIZE = { columns: 80, rows: 24 };

export const plot: Command = {
  name: "plot",
  group: "watch",
  summary: "chart the numbers in a device's lines, live",
  operands: ["ADDRESS"],
  options: {
    count: {
      short: "n",
      value: "N",
      help: "stop after N lines with numbers, and leave the chart",
    },
    ...CONNECTION_OPTIONS,
  },
  details: [
    ADDRESS_HELP,
    `Each line is one sample of up to ${MAX_SERIES} series, as in "1,2" or ` +
    '"temp:21.5 rh:40". Lines without numbers are skipped and counted. Into ' +
    "a file or a pipe, the chart is written once, at the end.",
    "Keys: q or Ctrl-C quits, space pauses, c clears.",
  ],
  examples: [
    "baudwire plot /dev/ttyACM0 --baud 9600",
    "baudwire plot tcp://sensor.local:4001 --count 100 > chart.txt",
  ],
  run: (context) => new Plotter(context).run(),
};

class Plotter {
  readonly #context: Context;
  readonly #isLive = isScreen(Deno.stdout);
  #chart = new Chart();
  #plotted = 0;
  #skipped = 0;
  #lastSkipped = "";
  #status = "";
  #terminal: Terminal | undefined;
  /** The chart as it was when the user paused; samples are still taken in. */
  #frozen: string[] | undefined;
  #isStale = true;
  #drawnSize = "";

  constructor(context: Context) {
    this.#context = context;
  }

  async run(): Promise<void> {
    const { args, out, signal } = this.#context;
    const count = args.integer("count", 1);
    const framing = anyLines().skipErrors();
    const use = async (port: Port) => {
      if (this.#isLive) this.#terminal ??= this.#takeTerminal();
      for await (const line of port.frames(framing, { signal })) {
        this.#take(line);
        if (this.#plotted === count) return this.#context.stop();
      }
    };
    const report = (status: string) => {
      this.#status = escapeText(status);
      this.#isStale = true;
      if (!this.#terminal) out.note(status);
    };
    const timer = setInterval(() => this.#refresh(), FRAME_TIME);
    try {
      await stayConnected(this.#context, report, use);
    } finally {
      clearInterval(timer);
      this.#context.stop();
      await out.flush();
      this.#terminal?.restore();
    }
    if (this.#plotted > 0 && (!this.#isLive || this.#plotted === count)) {
      out.write(this.#curves().map((line) => `${line.trimEnd()}\n`).join(""));
    }
    out.note(this.#counts());
  }

  #take(line: string): void {
    const readings = parseReadings(line);
    this.#isStale = true;
    if (readings.size > 0) {
      this.#chart.add(readings);
      this.#plotted++;
    } else {
      this.#skipped++;
      this.#lastSkipped = line.slice(0, 200) || this.#lastSkipped;
    }
  }

  #takeTerminal(): Terminal {
    const { out, signal } = this.#context;
    const terminal = new Terminal(LEAVE_SCREEN);
    out.write(ENTER_SCREEN);
    if (Deno.stdin.isTerminal()) {
      untilAborted(signal, this.#readKeys(terminal.keys(signal)));
    }
    return terminal;
  }

  async #readKeys(keys: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const bytes of keys) {
      for (const key of toLatin1(bytes)) {
        if ("qQ\x03".includes(key)) return this.#context.stop();
        if (key === " ") {
          this.#frozen = this.#frozen ? undefined : this.#curves();
        }
        if (key === "c") {
          this.#chart = new Chart();
          this.#frozen = undefined;
        }
        this.#isStale = true;
      }
    }
  }

  #size(): { columns: number; rows: number } {
    const size = this.#isLive ? Deno.consoleSize() : DEFAULT_SIZE;
    // A terminal on a serial line reports 0 by 0.
    return size.columns > 0 && size.rows > 0 ? size : DEFAULT_SIZE;
  }

  #curves(): string[] {
    const { columns, rows } = this.#size();
    // The last column stays empty: erasing the rest of a full line would take it.
    return this.#chart
      .draw(columns - 1, Math.max(1, rows - 2), this.#context.out.paint);
  }

  #counts(): string {
    return `${plural(this.#plotted, "line")} plotted, ` +
      `${this.#skipped} skipped` +
      (this.#chart.overflowed ? `; only ${MAX_SERIES} series fit` : "");
  }

  #refresh(): void {
    const { out } = this.#context;
    // A slow terminal misses frames instead of falling behind.
    if (!this.#terminal || !out.isIdle) return;
    const { columns, rows } = this.#size();
    if (!this.#isStale && this.#drawnSize === `${columns}x${rows}`) return;
    this.#isStale = false;
    this.#drawnSize = `${columns}x${rows}`;

    const fit = (text: string) => [...text].slice(0, columns - 1).join("");
    const body = this.#plotted > 0 ? this.#frozen ?? this.#curves() : [
      "",
      'Waiting for lines with numbers, such as "1,2" or "temp:21.5 rh:40".',
      ...this.#skipped === 0 ? [] : [
        "If the latest line looks wrong, check the baud rate:",
        escapeText(this.#lastSkipped),
      ],
    ].map(fit);
    const keys = `q quits, space ${
      this.#frozen ? "resumes" : "pauses"
    }, c clears`;
    const lines = [
      out.paint(STYLE.bold, fit(this.#status)),
      ...Array.from({ length: rows - 2 }, (_, row) => body[row] ?? ""),
      out.paint(STYLE.dim, fit(`${this.#counts()} | ${keys}`)),
    ];
    out.write(`\x1b[H${lines.slice(-rows).join("\x1b[K\r\n")}\x1b[K`);
  }
}
