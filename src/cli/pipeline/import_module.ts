/** Imports a user's module, whether or not its folder has a deno.json. */
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import config from "../../../deno.json" with { type: "json" };
import { messageOf } from "../errors.ts";

const ROOT = new URL("../../../", import.meta.url);
const SPECIFIER = /(?<=\b(?:from|import)\s*["'])[^"'\n]+/g;

// Hidden from `deno publish`, which warns of an import that it cannot follow.
const load = new Function("url", "return import(url)");

/** The module's default export. An error's message is one line. */
export async function importDefault(path: string): Promise<unknown> {
  const url = pathToFileURL(resolve(path)).href;
  let copy = url;
  try {
    try {
      return (await load(url)).default;
    } catch (error) {
      // A command that is installed from JSR has no import map.
      if (!messageOf(error).includes(`"${config.name}`)) throw error;
    }
    const source = (await Deno.readTextFile(path))
      .replace(SPECIFIER, (specifier) => locate(specifier, url));
    const type = "application/typescript";
    copy = URL.createObjectURL(new Blob([source], { type }));
    return (await load(copy)).default;
  } catch (error) {
    throw new Error(withoutSource(messageOf(error)).replaceAll(copy, url));
  }
}

/** Where a specifier leads from the module at `url`. Our name means this copy. */
function locate(specifier: string, url: string): string {
  if (/^\.\.?\//.test(specifier)) return new URL(specifier, url).href;
  const entry = Object.entries(config.exports)
    .find(([name]) => specifier === config.name + name.slice(1));
  return entry ? new URL(entry[1], ROOT).href : specifier;
}

/** Deno follows a module's error with coloured source lines. */
function withoutSource(message: string): string {
  // deno-lint-ignore no-control-regex
  const [first, ...rest] = message.replace(/\x1b\[[\d;]*m/g, "").split("\n");
  const place = rest.find((line) => /^\s+at \S+:\d+:\d+$/.test(line));
  return place ? `${first} ${place.trim()}` : first;
}
