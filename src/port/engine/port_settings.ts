import { lines } from "../../framing/formats/lines.ts";
import type { Framing } from "../../framing/framing.ts";
import { type TextCodec, textCodec } from "../../framing/text_codec.ts";
import { checkInteger, checkMilliseconds, refuse } from "../../util/checks.ts";
import type { PortOptions } from "../options.ts";

const DEFAULT_BUFFER_SIZE = 1024 * 1024;

/** `PortOptions`, checked, with their defaults. */
export interface PortSettings {
  readonly codec: TextCodec;
  readonly lines: Framing<string>;
  readonly localEcho: boolean | undefined;
  readonly charDelay: number;
  readonly readTimeout: number;
  readonly writeTimeout: number;
  readonly bufferSize: number;
}

/** Call it before opening too, so that a wrong option leaves nothing open. */
export function checkPortOptions(options: PortOptions = {}): PortSettings {
  const { encoding, newline, writeNewline } = options;
  const timeout = (name: "readTimeout" | "writeTimeout"): number =>
    checkMilliseconds(name, options[name] ?? Infinity);
  return {
    codec: textCodec({ encoding }),
    lines: lines({ encoding, newline, writeNewline }),
    localEcho: options.localEcho,
    charDelay: checkCharDelay(options.charDelay ?? 0),
    readTimeout: timeout("readTimeout"),
    writeTimeout: timeout("writeTimeout"),
    bufferSize: checkInteger(
      "bufferSize",
      options.bufferSize ?? DEFAULT_BUFFER_SIZE,
      1,
    ),
  };
}

export function checkCharDelay(delay: number): number {
  return checkMilliseconds("charDelay", delay) <= 60_000
    ? delay
    : refuse("charDelay", delay, "at most 60000 milliseconds");
}
