import { escapeText } from "../../../util/escape.ts";
import { type Context, untilAborted } from "../../command.ts";
import { fileInfo } from "../../environment.ts";
import { asUsageError, messageOf } from "../../errors.ts";
import {
  type Format,
  Message,
  readFile,
  readPort,
} from "../../pipeline/mod.ts";
import { Columns } from "./_columns.ts";
import { type Display, Input } from "./_input.ts";
import type { Tally } from "./_samples.ts";

/** Whether `address` is read once, to its end: a file, a FIFO or standard input. */
export function isFile(address: string): boolean {
  const info = fileInfo(address);
  return address === "-" || !!(info?.isFile || info?.isFifo);
}

/**
 * Reads every ADDRESS into `display`, each in its format, up to --count.
 * Resolves with false if the command was stopped before that.
 */
export async function readSources(
  context: Context,
  formats: Format[],
  tally: Tally,
  display: Display,
): Promise<boolean> {
  const { addresses } = context;
  const count = context.args.integer("count", 1);
  const over = new AbortController();
  const signal = AbortSignal.any([context.signal, over.signal]);
  const sources = await Promise.all(addresses.map(async (address, source) => {
    const format = formats[source];
    const input = new Input({
      source,
      prefix: addresses.length > 1 ? `${escapeText(address.name)} ` : "",
      columns: format.hasValues ? undefined : await Columns.load(),
      tally,
      display,
      isFull: () => tally.count === count,
      onFull: () => over.abort(),
    });
    return { ...address, format, input };
  }));
  const site = sources.filter(({ format }) =>
    format.device && sources.length > 1
  );
  const readings = [
    ...site.length > 0 ? [readSite({ ...context, signal }, site)] : [],
    ...sources.filter((source) => !site.includes(source))
      .map((source) =>
        readOne({ ...context, args: source.args, signal }, source)
      ),
  ].map((reading) => untilAborted(signal, reading));
  try {
    await Promise.all(readings);
  } finally {
    // One port that cannot be opened closes the others.
    over.abort();
    await Promise.allSettled(readings);
  }
  return !context.signal.aborted;
}

type Source = Context["addresses"][number] & { format: Format; input: Input };

async function readOne(
  context: Context,
  { format, input }: Source,
): Promise<void> {
  if (!isFile(context.args.operands[0])) {
    return await readPort(context, format, input);
  }
  for (const remark of await readFile(context, format, input)) {
    input.status(remark);
  }
}

/** Several devices are asked as `poll` does it, since they may share a port. */
async function readSite(context: Context, addresses: Source[]): Promise<void> {
  const { openSite } = await import("../../site.ts");
  const byName = new Map(addresses.map((source) => [source.name, source]));
  const { readings } = await openSite({ ...context, addresses }, {
    onEvent(names, event, text) {
      const inputs = names.map((name) => byName.get(name)!.input);
      for (const input of inputs) {
        if (event.type === "connected") input.connected(event.port);
        if (event.type === "disconnected") input.disconnected();
      }
      inputs[0].status(text);
    },
  });
  try {
    for await (const { name, time, values, error } of readings) {
      const { input, format } = byName.get(name)!;
      if (error) input.status(`${name}: ${messageOf(error)}`);
      if (Object.keys(values).length === 0) continue;
      const frame = { bytes: new Uint8Array(), offset: 0 };
      const message = new Message(
        format.name,
        undefined,
        frame,
        format.meaning,
      );
      input.message(Object.assign(message, { time: +time, reading: values }));
    }
  } catch (error) {
    throw asUsageError(error);
  }
}
