import type { Arguments, Option } from "../arguments.ts";
import { escapeText } from "../../util/escape.ts";
import { isScreen } from "./output.ts";

// deno-lint-ignore no-control-regex
const SGR = /(\x1b\[[\d;:]{0,64}m)/;
/** Colours, bold, dim, italic and underline; not blinking or hidden text. */
const COLOR_PARAMETERS =
  /^(?:(?:[34]8([;:])(?:5\1\d+|2(?:\1\d*){3})|0*(?:[0-47]|2[2-47]|[349][0-7]|[34]9|10[0-7])?);)+$/;

function isColor(sequence: string): boolean {
  return COLOR_PARAMETERS.test(`${sequence.slice(2, -1)};`);
}

/** Escapes `text`, but for its colours, which stay if `keep`. */
function escapeAroundColors(text: string, keep: boolean): string {
  if (!text.includes("\x1b")) return escapeText(text);
  let reset = "";
  return text.split(SGR).map((part, i) => {
    if (i % 2 === 0 || !isColor(part)) return escapeText(part);
    if (keep) reset = "\x1b[0m";
    return keep ? part : "";
  }).join("") + reset;
}

/** Each makes a device's text safe to print. */
const MODES = {
  keep: (text: string) => escapeAroundColors(text, true),
  strip: (text: string) => escapeAroundColors(text, false),
  escape: escapeText,
};

export const COLORS_OPTION: Option = {
  value: "MODE",
  choices: Object.keys(MODES),
  help: "a device's colours: keep (default on a terminal), strip, or escape " +
    "(default in a pipe)",
};

/** What makes a device's text safe to print, as --colors asks. */
export function textEscaper(args: Arguments): (text: string) => string {
  const onScreen = Deno.noColor ? MODES.strip : MODES.keep;
  const mode = args.choice("colors", MODES) ??
    (isScreen(Deno.stdout) ? onScreen : MODES.escape);
  // A cell cannot hold colours.
  return mode === MODES.keep && args.has("csv") ? MODES.escape : mode;
}
