import { isAbsent, wireTime } from "../../../modbus/internal.ts";
import { ModbusError } from "../../../modbus/mod.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { type Arguments, wholeNumber } from "../../arguments.ts";
import type { Context } from "../../command.ts";
import { messageOf, UsageError } from "../../errors.ts";
import { csvRow } from "../../output/csv.ts";
import { STYLE } from "../../output/output.ts";
import { withClient } from "./_session.ts";

/** Milliseconds for each unit, besides the time on the wire. */
const TIMEOUT = 100;
/** The characters of a request and its reply in ASCII, the longest mode. */
const CHARACTERS = 32;

/** Reads holding register 0 of each unit. A refusal is an answer too. */
export async function scan(context: Context): Promise<void> {
  const { args, out, signal } = context;
  if (args.operands.length > 2) {
    throw new UsageError(
      `"${args.operands[2]}" is one operand too many for scan`,
    );
  }
  const [first, last] = rangeOf(args);
  await withClient(context, async (client, port) => {
    const timeout = args.duration("timeout") ??
      TIMEOUT + Math.floor(wireTime(port, CHARACTERS));
    let found = 0;
    if (args.has("csv")) out.write(csvRow(["unit"]));
    for (let unit = first; unit <= last; unit++) {
      out.progress(`Asking unit ${unit} of ${last}`);
      const before = port.stats;
      try {
        await client.unit(unit).readHoldingRegisters(0, 1, { signal, timeout });
      } catch (error) {
        if (isTimeout(error)) {
          // Two units with one id, a slow unit, or a wrong setting.
          const came = port.stats.bytesReceived - before.bytesReceived;
          const echo = port.stats.bytesWritten - before.bytesWritten;
          if (came > 0 && came !== echo) {
            out.note(messageOf(error), STYLE.yellow);
          }
          continue;
        }
        if (!(error instanceof ModbusError)) throw error;
        if (isAbsent(error.code)) continue;
      }
      found++;
      if (args.has("csv")) out.write(csvRow([unit]));
      else out.write(`${args.has("json") ? JSON.stringify({ unit }) : unit}\n`);
    }
    out.progress("");
    if (found > 0) return;
    throw new DOMException(
      `No unit from ${first} to ${last} answered on ${port.address} within ` +
        `${timeout} ms; check the wiring, --baud, --mode and --protocol, or ` +
        "try a longer --timeout",
      "TimeoutError",
    );
  });
}

function rangeOf(args: Arguments): [number, number] {
  const text = args.text("unit") ?? "1-247";
  const [, from = text, to = text] = /^(\d+)-(\d+)$/.exec(text) ?? [];
  const first = wholeNumber("--unit", from, 1, 255);
  return [first, wholeNumber("The end of --unit", to, first, 255)];
}
