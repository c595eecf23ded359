import { dirname, join, resolve } from "node:path";
import { type Arguments, type Option, takesPath } from "./arguments.ts";
import { isOverruled } from "./clashes.ts";
import type { Command } from "./command.ts";
import { loadCommands } from "./command_table.ts";
import { expandHome, fileInfo, variable } from "./environment.ts";
import { fileError, UsageError } from "./errors.ts";
import { type Entry, IniError, parseIni, type Section } from "./ini.ts";
import { decodeText } from "../util/saved_text.ts";
import { ownSpelling } from "./other_tools.ts";
import { describe } from "../util/describe.ts";
import { nearest } from "../util/words.ts";

const MAX_SIZE = 1024 * 1024;
const MAX_REPEATS = 1000;

/** Whether `word` names a port by itself, and so wins over a profile. */
export function isPortName(word: string): boolean {
  return /[\\/:]|^COM\d+($|\?)|^-$/i.test(word) ||
    fileInfo(word.split("?")[0])?.isDirectory === false;
}

function configPath(): string | undefined {
  const under = (name: string, ...folders: string[]) => {
    const root = variable(name);
    return root && join(root, ...folders, "baudwire", "config");
  };
  return variable("BAUDWIRE_CONFIG") ?? under("XDG_CONFIG_HOME") ??
    (Deno.build.os === "windows"
      ? under("APPDATA")
      : Deno.build.os === "darwin"
      ? under("HOME", "Library", "Application Support")
      : under("HOME", ".config"));
}

/** The user's file of profiles. Without one, there are none. */
export class Profiles {
  readonly path: string | undefined;
  readonly #sections: Map<string, Section>;
  /** The entries that `apply` put into a command line. */
  readonly #applied: Entry[] = [];

  constructor(path: string | undefined = configPath()) {
    this.path = path;
    this.#sections = this.#read();
  }

  #read(): Map<string, Section> {
    const info = this.path === undefined ? undefined : fileInfo(this.path);
    if (!info) return new Map();
    try {
      if (info.size > MAX_SIZE) throw new Error("it is larger than 1 MiB");
      if (info.isCharDevice) return new Map();
      const bytes = Deno.readFileSync(this.path!);
      return parseIni(decodeText(bytes));
    } catch (error) {
      throw error instanceof IniError
        ? this.#mistake(error.line, error.message)
        : fileError(`Cannot read the profiles in ${this.path}`, error);
    }
  }

  /** Each profile's name and address. */
  list(): { name: string; address: string }[] {
    return [...this.#sections.values()].flatMap(({ name, entries }) => {
      const address = entries.findLast(({ key }) => key === "address")?.value;
      return address ? { name, address } : [];
    });
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined;
  }

  /**
   * Gives `args` the options of a profile that it lacks, and if `setsAddress`,
   * its address. Keys that only other commands take are ignored.
   */
  async apply(
    name: string,
    args: Arguments,
    command: Command,
    setsAddress: boolean,
  ): Promise<void> {
    const section = this.#find(name);
    if (!section) return;
    const keysOf = (
      { options }: Command,
    ) => ["address", ...Object.keys(options)];
    let keys = keysOf(command);
    if (section.entries.some(({ key }) => !keys.includes(key))) {
      keys = (await loadCommands()).flatMap(keysOf);
    }
    const values = new Map<string, string[]>();
    for (const entry of section.entries) {
      this.#check(entry, keys);
      const { key } = entry;
      if (!Object.hasOwn(command.options, key) || args.isSet(key)) continue;
      if (isOverruled(key, args)) continue;
      const option = command.options[key];
      const earlier = option.repeats && values.get(key) || [];
      if (earlier.length === MAX_REPEATS) {
        throw this.#mistake(
          entry.line,
          `${key} is given more than ${MAX_REPEATS} times`,
        );
      }
      values.set(key, [...earlier, ...this.#valuesOf(entry, option)]);
      this.#applied.push(entry);
    }
    for (const [key, texts] of values) args.set(key, ...texts);
    if (!setsAddress) return;
    const address = section.entries.findLast(({ key }) => key === "address");
    if (!address?.value) {
      throw this.#mistake(
        address?.line ?? section.line,
        `[${section.name}] has no address; add one, as in address = /dev/ttyUSB0`,
      );
    }
    args.operands[0] = expandHome(address.value);
    this.#applied.push(address);
  }

  /**
   * `error`, with the line in front if it is about a value from the file. Among
   * several addresses, the name of an option does not tell whose it is.
   */
  locate(error: unknown, hasSeveral = false): unknown {
    if (!(error instanceof UsageError)) return error;
    const { message } = error;
    const named = this.#applied.filter(({ key }) =>
      RegExp(`--${key}(?![\\w-])`).test(message)
    );
    const isQuoted = ({ value }: Entry) =>
      value !== "" && message.includes(`"${value}"`);
    const entry = named.findLast(isQuoted) ??
      this.#applied.findLast(isQuoted) ??
      (hasSeveral ? undefined : named.at(-1));
    return entry
      ? this.#mistake(entry.line, message.replace(/^--/, ""))
      : error;
  }

  #find(name: string): Section | undefined {
    return this.#sections.get(name.normalize().toLowerCase());
  }

  #check({ key, line, mistake }: Entry, keys: string[]): void {
    if (mistake) throw this.#mistake(line, mistake);
    if (keys.includes(key)) return;
    const near =
      ownSpelling(key)?.replace(/^--/, "").toLowerCase().split(" ")[0] ??
        nearest(key, keys);
    throw this.#mistake(
      line,
      `${describe(key)} is not a key; ` +
        (near
          ? `did you mean ${near}?`
          : "use address, or the long name of an option"),
    );
  }

  /** No value at all turns a switch off. */
  #valuesOf({ key, value, line }: Entry, option: Option): string[] {
    if (option.value) {
      // A site's files are moved together, and a service has no folder of its own.
      if (value !== "" && key === "device") {
        return [resolve(dirname(this.path!), expandHome(value))];
      }
      if (value !== "") {
        return [takesPath(option.value) ? expandHome(value) : value];
      }
      throw this.#mistake(
        line,
        `${key} needs a value, as in ${key} = ${option.value}`,
      );
    }
    if (/^(|true|yes|on|1|enabled?)$/i.test(value)) return [""];
    if (/^(false|no|off|0|disabled?)$/i.test(value)) return [];
    throw this.#mistake(line, `${key} is "${value}"; use true or false`);
  }

  #mistake(line: number, message: string): UsageError {
    return new UsageError(`${this.path}, line ${line}: ${message}`);
  }
}
