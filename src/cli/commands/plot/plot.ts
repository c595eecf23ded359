import type { Arguments } from "../../arguments.ts";
import type { Command, Context } from "../../command.ts";
import { ADDRESS_HELP, CONNECTION_OPTIONS } from "../../connection.ts";
import { fileInfo } from "../../environment.ts";
import { UsageError } from "../../errors.ts";
import { listenOption } from "../../listen/mod.ts";
import {
  chooseFormat,
  FORMAT_OPTIONS,
  INPUT_HEX_OPTION,
} from "../../pipeline/mod.ts";
import { type ChartOptions, MAX_SERIES, MAX_WINDOW } from "./_chart.ts";
import { CsvWriter, Names } from "./_csv.ts";
import type { Display } from "./_input.ts";
import { Tally } from "./_samples.ts";
import { ChartScreen } from "./_screen.ts";
import { isFile, readSources } from "./_sources.ts";

export const plot: Command = {
  name: "plot",
  operands: ["ADDRESS…"],
  usage: ["ADDRESS…", "FILE"],
  options: {
    web: { help: "show the charts in a browser, and print the link" },
    listen: listenOption("http", "serve the page of --web here"),
    ...FORMAT_OPTIONS,
    values: { help: "plot a protocol's values; the framing defaults to auto" },
    "input-hex": INPUT_HEX_OPTION,
    count: {
      short: "n",
      value: "N",
      help: "stop after N samples, and leave the chart",
    },
    range: {
      value: "MIN:MAX",
      help: "fix the axis; either end may be left out",
    },
    window: {
      value: "N",
      help: "let the latest N samples fill the terminal's width",
    },
    series: {
      value: "NAME,NAME",
      repeats: true,
      help: "take only these series",
    },
    csv: { help: "print the samples as CSV instead of a chart" },
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} FILE is text, a table, a capture or a recording, or - ` +
    "for standard input.",
    'Each line is one sample, as in "1,2" or "temp:21.5 rh:40". With ' +
    "--framing or --device, each message's values are one. What has no clear " +
    "numbers is skipped and counted.",
    `The terminal's chart has up to ${MAX_SERIES} series. q or Ctrl-C quits, ` +
    "space pauses and c clears. Into a file or a pipe, the chart is written " +
    "once, at the end.",
  ],
  examples: [
    "baudwire plot /dev/ttyACM0 --baud 9600 --web",
    "baudwire plot /dev/ttyUSB0 --device meter.yaml --web",
    "baudwire plot COM3 --series temp,rh --range 0:100 --window 500",
    "baudwire plot tcp://sensor.local:4001 --count 100 --csv > samples.csv",
  ],
  run,
};

/** A display that is the command's result. */
interface Result extends Display {
  readonly summary: string;
  /** `isComplete` says that the input ended, or that --count was reached. */
  finish(isComplete: boolean): Promise<void> | void;
}

async function run(context: Context): Promise<void> {
  const { addresses, args, out } = context;
  checkAddresses(addresses);
  const [address] = addresses[0].args.operands;
  const isRegular = fileInfo(address)?.isFile === true;
  const options = chartOptions(args, isRegular);
  // A profile may have a listen that is meant for bridge.
  const isWeb = args.has("web") || args.texts("listen")
    .some((text) => addresses[0].name === address || /^http:/i.test(text));
  if (isWeb && args.has("csv")) {
    throw new UsageError("Give --web or --csv; the page can download a CSV");
  }
  const formats = await Promise.all(
    addresses.map(({ args }) => chooseFormat(args)),
  );
  const wanted = args.texts("series").flatMap((text) => text.split(","))
    .map((name) => name.trim()).filter(Boolean);
  const isLines = formats.every(({ isLines }) => isLines);
  const tally = new Tally(wanted, isLines ? "line" : "message");

  async function show(result: Result): Promise<void> {
    let isComplete = false;
    try {
      isComplete = await readSources(context, formats, tally, result);
    } finally {
      // This ends the chart's reading of keys. The page outlasts its input.
      if (!isWeb) context.stop();
      await result.finish(isComplete);
    }
    out.note(result.summary);
  }

  if (isWeb) {
    if (args.has("window")) {
      out.note("The page has a zoom in place of --window.");
    }
    const { WebDisplay } = await import("./_web.ts");
    const isPort = !isFile(address);
    await using display = new WebDisplay(context, tally, {
      ...options,
      isPort,
      canSend: isPort && formats.length === 1 && isLines,
      every: addresses[0].args.duration("every"),
    });
    await display.listen();
    await show(display);
  } else if (!args.has("csv")) {
    await show(new ChartScreen(context, tally, options));
  } else if (wanted.length > 0 && addresses.length === 1) {
    await show(new CsvWriter(out, tally, wanted));
  } else if (isRegular) {
    // A file is read twice, so that a series that begins late has a column too.
    const first = new Names();
    await readSources(context, formats, new Tally(), first);
    await show(new CsvWriter(out, tally, [...first.names]));
  } else await show(new CsvWriter(out, tally));
}

function checkAddresses(addresses: Context["addresses"]): void {
  for (const [i, { name, args }] of addresses.entries()) {
    if (addresses.length > 1 && isFile(args.operands[0])) {
      throw new UsageError("plot reads one FILE, or any number of ports");
    }
    if (addresses.findIndex((other) => other.name === name) < i) {
      throw new UsageError(`${name} is given twice`);
    }
  }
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
