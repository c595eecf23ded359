import { type Port, SerialPort } from "../port/mod.ts";
import { Serializer } from "../util/serializer.ts";
import { sleep } from "../util/wait.ts";
import type { Arguments, Option } from "./arguments.ts";
import type { Write } from "./listen/mod.ts";

const CR = 0x0d;
const LF = 0x0a;
const MAX_DELAY = 60_000;
/** The most that is written at once, so that progress can be reported. */
const PIECE = 1024;

export const PACING_OPTIONS: Record<string, Option> = {
  "char-delay": { value: "MS", help: "pause after each byte sent" },
  "line-delay": { value: "MS", help: "pause after each line sent" },
};

/** Pauses in milliseconds, for a device that drops input at full speed. */
export interface Pacing {
  charDelay: number;
  lineDelay: number;
}

export function pacingOf(args: Arguments): Pacing {
  return {
    charDelay: args.number("char-delay", 0, MAX_DELAY) ?? 0,
    lineDelay: args.number("line-delay", 0, MAX_DELAY) ?? 0,
  };
}

/**
 * Writes `bytes` with pauses. A line ends with LF, CRLF or CR. A pause begins
 * when the bytes have left the wire, and also holds back the next
 * call. `onProgress` gets the count written so far.
 */
export async function pacedWrite(
  port: Port,
  bytes: Uint8Array,
  { charDelay, lineDelay }: Pacing,
  { signal, onProgress }: {
    signal?: AbortSignal;
    onProgress?(written: number): void;
  } = {},
): Promise<void> {
  // With a pause after each byte, progress is reported for each.
  const piece = charDelay > 0 ? 1 : PIECE;
  for (let start = 0, end = 1; end <= bytes.length; end++) {
    const last = bytes[end - 1];
    const endsLine = last === LF || last === CR && bytes[end] !== LF;
    const pauses = endsLine && lineDelay > 0;
    if (!pauses && end < bytes.length && end - start < piece) continue;
    await port.write(bytes.subarray(start, end), {
      signal,
      ...charDelay > 0 && { charDelay },
    });
    start = end;
    onProgress?.(end);
    if (!pauses) continue;
    if (port instanceof SerialPort) await port.drain({ signal });
    await sleep(charDelay + lineDelay, signal);
  }
}

/** `pacedWrite` for several writers, whose bytes must not mix; unset with no pauses. */
export function pacedInTurns(pacing: Pacing): Write | undefined {
  if (pacing.charDelay + pacing.lineDelay === 0) return undefined;
  const turns = new Serializer();
  return (port, bytes, options) =>
    turns.run(
      "write",
      options,
      Infinity,
      () => pacedWrite(port, bytes, pacing, options),
    );
}
