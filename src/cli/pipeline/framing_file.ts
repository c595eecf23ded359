/** A framing from a user's file: a description, or a module. */
import { basename, extname } from "node:path";
import {
  buildLiveFraming,
  type Description,
  parseDescription,
} from "../../description/mod.ts";
import type { Framing } from "../../framing/mod.ts";
import { findProtocol } from "../../protocols/catalog.ts";
import { decodeText } from "../../util/saved_text.ts";
import { fileError, messageOf, UsageError } from "../errors.ts";
import { readSmallFile } from "../input/small_file.ts";
import type { Choice } from "./format.ts";
import { ENCODED, protocolChoice } from "./framings.ts";
import { importDefault } from "./import_module.ts";
import { isRecord, type Meaning } from "./message.ts";

/** The messages of a user's framing are its values already. */
const CUSTOM: Meaning = {
  ...ENCODED,
  values: (message) =>
    message instanceof Uint8Array || message === undefined
      ? undefined
      : isRecord(message)
      ? message
      : { value: message },
};

export async function loadFraming(path: string): Promise<Choice> {
  const action = `Cannot load the framing ${path}`;
  const name = basename(path, extname(path));
  const refuse = (cause: unknown): never => {
    const error = fileError(action, cause);
    throw cause instanceof Deno.errors.NotFound
      ? new UsageError(error.message)
      : error;
  };
  if (!/\.json$/i.test(path)) {
    await Deno.stat(path).catch(refuse);
    return await loadModule(path, name, action);
  }
  const bytes = await readSmallFile(path).catch(refuse);
  try {
    return describedChoice(parseDescription(decodeText(bytes)), name);
  } catch (error) {
    throw new UsageError(`${action}: ${messageOf(error)}`);
  }
}

/** Our protocols are shown, parsed and sent as under their own names. */
export function describedChoice(
  description: Description,
  name: string,
): Choice {
  const protocol = findProtocol(description.type);
  if (protocol) return protocolChoice(protocol, description);
  const members = new Map<string, Meaning>();
  const all = description.type === "oneOf" ? description.members : {};
  for (const [kind, { type }] of Object.entries(all)) {
    const protocol = findProtocol(type);
    // A bus tags its messages again, so they are shown as a user's own.
    if (protocol && !protocol.isBus) members.set(kind, protocol);
  }
  return {
    name,
    make: (timing) => buildLiveFraming(description, timing),
    ...members.size > 0 ? { meaning: {}, members } : {
      meaning: { ...CUSTOM, isText: description.type === "lines" },
      isCustom: true,
    },
  };
}

async function loadModule(
  path: string,
  name: string,
  action: string,
): Promise<Choice> {
  const framing = await importDefault(path).catch((error) => {
    throw new Error(`${action}: ${messageOf(error)}`);
  }) as Framing<unknown, never>;
  // Not instanceof: the module may import another copy of this package.
  const methods = [framing?.detailed, framing?.skipErrors, framing?.encode];
  if (methods.some((method) => typeof method !== "function")) {
    throw new UsageError(
      `${action}: its default export is not a Framing; ` +
        'end it with a line such as "export default packets({ ... })"',
    );
  }
  return { name, make: () => framing, meaning: CUSTOM, isCustom: true };
}
