import type { Port } from "../../../../mod.ts";
import type { Arguments } from "../../arguments.ts";
import { type Command, type Context, untilAborted } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  stayConnected,
} from "../../connection.ts";
import { fileInfo } from "../../environment.ts";
import { UsageError } from "../../errors.ts";
import { anyLines } from "../../input/builtin_framings.ts";
import { Source } from "../../input/source.ts";
import { textLines } from "../../input/text_lines.ts";
import { type ChartOptions, MAX_SERIES, MAX_WINDOW } from "./_chart.ts";
import { Samples } from "./_samples.ts";
import { ChartScreen } from "./_screen.ts";
import { Table } from "./_table.ts";

export const plot: Command = {
  name: "plot",
  group: "watch",
  summary: "chart the numbers in a device's lines, live",
  operands: ["ADDRESS"],
  usage: ["ADDRESS", "FILE"],
  options: {
    count: {
      short: "n",
      value: "N",
      help: "stop after N lines with numbers, and leave the chart",
    },
    range: {
      value: "MIN:MAX",
      help: "fix the axis; either end may be left out",
    },
    window: { value: "N", help: "let the latest N samples fill the width" },
    series: {
      value: "NAME,NAME",
      repeats: true,
      help: "take only these series",
    },
    csv: { help: "print the samples as CSV instead of a chart" },
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} FILE is a text file, or - for standard input.`,
    `Each line is one sample of up to ${MAX_SERIES} series, as in "1,2" or ` +
    '"temp:21.5 rh:40". Lines without numbers are skipped and counted. Into ' +
    "a file or a pipe, the chart is written once, at the end.",
    "Keys: q or Ctrl-C quits, space pauses, c clears.",
  ],
  examples: [
    "baudwire plot /dev/ttyACM0 --baud 9600",
    "baudwire plot COM3 --series temp,rh --range 0:100 --window 500",
    "baudwire plot tcp://sensor.local:4001 --count 100 --csv > samples.csv",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, out, signal, stop } = context;
  const [address] = args.operands;
  const count = args.integer("count", 1);
  const wanted = args.texts("series").flatMap((text) => text.split(","))
    .map((name) => name.trim()).filter(Boolean);
  const info = fileInfo(address);
  const isDevice = address !== "-" && !info?.isFile && !info?.isFifo;
  const options = chartOptions(args, info?.isFile === true);
  const samples = new Samples(wanted);
  const view = args.has("csv")
    ? new Table(out, samples, wanted, isDevice)
    : new ChartScreen(context, samples, options);
  let isComplete = false;

  async function read(
    lines: AsyncIterable<string>,
    isLive: boolean,
  ): Promise<void> {
    if (isLive && view instanceof ChartScreen) view.goLive();
    samples.forgetHeader();
    for await (const line of lines) {
      const readings = samples.take(line);
      if (readings) view.add(readings);
      if (samples.count === count) break;
      await out.ready();
    }
    isComplete = !isDevice || samples.count === count;
    if (isComplete) stop();
  }

  try {
    if (isDevice) {
      const framing = anyLines().skipErrors();
      const use = (port: Port) => read(port.frames(framing, { signal }), true);
      await stayConnected(context, (status) => view.report(status), use);
    } else {
      const source = await Source.open(address, signal);
      // Lines that are typed would be taken for keys.
      const isLive = source.size === undefined &&
        !(address === "-" && Deno.stdin.isTerminal());
      await untilAborted(signal, read(textLines(source, signal), isLive))
        .finally(() => source.close());
    }
  } finally {
    stop();
    await view.finish(isComplete);
  }
  out.note(view.summary);
}

/** Without --window, all of a file is shown. */
function chartOptions(args: Arguments, isFile: boolean): ChartOptions {
  const window = args.integer("window", 2, MAX_WINDOW);
  const span = isFile && !window
    ? { window: MAX_WINDOW, stretch: true }
    : { window };
  const text = args.text("range");
  if (text === undefined) return span;
  const ends = text.split(/:|\.\./).map((end) =>
    end.trim() === "" ? undefined : Number(end)
  );
  const [min, max] = ends;
  const isValid = ends.length === 2 && (min ?? -Infinity) < (max ?? Infinity) &&
    ends.every((end) => end === undefined || Number.isFinite(end));
  if (isValid) return { ...span, min, max };
  throw new UsageError(
    `--range is "${text}"; give MIN:MAX with MIN below MAX, as in 0:100, -1:1 or 0:`,
  );
}
