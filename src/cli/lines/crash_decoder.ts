import { stripAnsi } from "../../util/ansi.ts";
import { escapeText } from "../../util/escape.ts";
import type { Context } from "../command.ts";
import { fileError, messageOf, UsageError } from "../errors.ts";
import { STYLE } from "../output/output.ts";
import { addr2line, findAddr2line } from "./_addr2line.ts";
import { type Elf, readElf } from "./_elf.ts";

/**
 * Three or more hex digits after 0x, or a bare word of 32 or 64 bits. Shorter
 * numbers are bytes, which would all seem to be code where that starts at 0.
 */
const ADDRESS = /\b(?:0x[\da-f]{3,16}|[\da-f]{8}|[\da-f]{16})\b/gi;
/** Addresses of one line that are looked up. */
const MAX_PER_LINE = 256;
/** Addresses for one run of addr2line. They fit a command line on Windows. */
const MAX_PER_RUN = 1000;
const MAX_REMEMBERED = 100_000;

/** Applies --elf: it finds the source of the code addresses in a line. */
export class CrashDecoder {
  readonly #context: Context;
  readonly #warn: (text: string) => void;
  readonly #path: string;
  readonly #program: string;
  #elf: Elf;
  /** Tells one build of the file from the next. */
  #build = "";
  readonly #places = new Map<bigint, string[]>();
  /** The addresses of the lines that wait for the next lookup, which they share. */
  #wanted: Set<bigint> | undefined;
  #lookup: Promise<Map<bigint, string[]>> = Promise.resolve(new Map());
  #warning: string | undefined;

  private constructor(context: Context, warn: (text: string) => void) {
    this.#context = context;
    this.#warn = warn;
    const path = this.#path = context.args.text("elf")!;
    try {
      this.#elf = readElf(path);
    } catch (error) {
      throw fileError(`Cannot read ${path}`, error);
    }
    const program = context.args.text("addr2line") ??
      findAddr2line(this.#elf.machine);
    if (program === undefined) {
      throw new UsageError(
        "--elf finds no addr2line on the PATH; add your toolchain's folder " +
          "to the PATH, or give --addr2line PROGRAM",
      );
    }
    this.#program = program;
  }

  /** Undefined without --elf. A lookup that fails goes to `warn`. */
  static of(
    context: Context,
    warn: (text: string) => void,
  ): CrashDecoder | undefined {
    const { args } = context;
    if (args.has("elf")) return new CrashDecoder(context, warn);
    if (!args.has("addr2line")) return undefined;
    throw new UsageError("--addr2line needs --elf FILE, the board's program");
  }

  /**
   * The rows to print under `line`, each ended by `newline`. Undefined, at
   * once, if the line has nothing like an address. It never rejects.
   */
  explain(line: string, newline: string): Promise<string> | undefined {
    const words = stripAnsi(line).match(ADDRESS)?.slice(0, MAX_PER_LINE) ?? [];
    const addresses = new Map(
      words.map((word) => [BigInt(word.replace(/^(0x)?/i, "0x")), word]),
    );
    addresses.delete(0n);
    if (addresses.size === 0) return undefined;
    if (!this.#wanted) {
      const wanted = this.#wanted = new Set<bigint>();
      this.#lookup = this.#lookup.then(() => {
        this.#wanted = undefined;
        return this.#find([...wanted]);
      });
    }
    for (const address of addresses.keys()) this.#wanted.add(address);
    const { paint } = this.#context.out;
    return this.#lookup.then((places) =>
      [...addresses].flatMap(([address, word]) =>
        (places.get(address) ?? []).map((place, depth) =>
          `  ${depth === 0 ? `${word}:` : " "} ${escapeText(place)}`
        )
      ).map((row) => paint(STYLE.yellow, row) + newline).join("")
    );
  }

  async #find(addresses: bigint[]): Promise<Map<bigint, string[]>> {
    const places = this.#places;
    const { signal } = this.#context;
    let action = `Cannot read ${this.#path}`;
    try {
      this.#followRebuild();
      action = `Cannot run ${this.#program}`;
      const unknown = addresses.filter((address) =>
        !places.has(address) &&
        this.#elf.code.some(([start, end]) => address >= start && address < end)
      );
      while (unknown.length > 0) {
        const some = unknown.splice(0, MAX_PER_RUN);
        const found = await addr2line(this.#program, this.#path, some, signal);
        for (const entry of found) places.set(...entry);
        this.#warning = undefined;
      }
    } catch (error) {
      const warning = `${action}: ${messageOf(error)}`;
      if (warning !== this.#warning && !signal.aborted) this.#warn(warning);
      this.#warning = warning;
      return new Map();
    }
    return new Map(
      addresses.map((address) => [address, places.get(address) ?? []]),
    );
  }

  #followRebuild(): void {
    const { ino, size, mtime, ctime } = Deno.statSync(this.#path);
    const build = `${ino} ${size} ${mtime?.getTime()} ${ctime?.getTime()}`;
    if (build === this.#build && this.#places.size < MAX_REMEMBERED) return;
    this.#places.clear();
    this.#elf = readElf(this.#path);
    this.#build = build;
  }
}
