import { basename, extname } from "node:path";
import type { FramingOptions } from "../../../mod.ts";
import { concat } from "../../util/bytes.ts";
import { fileError, messageOf, UsageError } from "../errors.ts";
import type { FramingChoice } from "./framings.ts";
import { decodeText } from "../../util/saved_text.ts";
import { buildFraming } from "../../description/build.ts";
import type { Description } from "../../description/description.ts";
import { parseDescription } from "../../description/json.ts";

const MAX_SIZE = 1024 * 1024;
const KNOWN = ["nmea", "ubx", "rtcm3", "dsmr", "dlmsHdlc", "mavlink"];

/** `timing` is for the options that the description leaves out. */
export async function loadDescription(
  path: string,
  timing: FramingOptions,
): Promise<FramingChoice> {
  const action = `Cannot load the framing ${path}`;
  const bytes = await readSmallFile(path).catch((cause) => {
    const error = fileError(action, cause);
    throw cause instanceof Deno.errors.NotFound
      ? new UsageError(error.message)
      : error;
  });
  try {
    if (bytes.length > MAX_SIZE) throw new Error("it is larger than 1 MiB");
    const description = parseDescription(decodeText(bytes));
    // A slow line of text must not be cut at a pause.
    const defaults = description.type === "lines" ? {} : timing;
    const framing = buildFraming(description, defaults);
    const kind = kindOf(description);
    const name = kind === "module" ? basename(path, extname(path)) : kind;
    return { kind, name, framing };
  } catch (error) {
    throw new UsageError(`${action}: ${messageOf(error)}`);
  }
}

/** Our protocols are shown, parsed and sent as under their own names. */
function kindOf(description: Description): string {
  const { type } = description;
  if (type === "modbusBus") return "modbus";
  if (type !== "oneOf") return KNOWN.includes(type) ? type : "module";
  const known = Object.entries(description.members)
    .filter(([name]) => KNOWN.includes(name) || name === "lines");
  const isAuto = known.length > 0 &&
    known.every(([name, member]) => name === member.type);
  return isAuto ? "auto" : "module";
}

/** It stops just past `MAX_SIZE`. */
async function readSmallFile(path: string): Promise<Uint8Array> {
  const file = await Deno.open(path);
  const parts = [];
  let size = 0;
  for await (const chunk of file.readable) {
    parts.push(chunk);
    if ((size += chunk.length) > MAX_SIZE) break;
  }
  return concat(parts);
}
