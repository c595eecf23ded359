// deno-lint-ignore-file no-import-prefix
/**
 * Reads the YAML or JSON of a device file, and keeps the line of each key.
 * Where YAML would read something else than the writer meant, it is refused.
 */
import type * as Yaml from "npm:yaml@2.9.1";
import { type Path, showPath } from "../../device/internal.ts";
import { misreading, STRAYS } from "./yaml_traps.ts";

const MAX_DEPTH = 32;
const MAX_ALIASES = 1000;
/** An alias counts as all that it stands for, and a long text as several. */
const MAX_ITEMS = 100_000;

export class YamlError extends Error {
  readonly line: number;

  constructor(line: number, message: string) {
    super(message);
    this.line = line;
  }
}

interface YamlFile {
  /** A whole number that a double cannot hold is a bigint. */
  value: unknown;
  /**
   * The line of `path`, or of as much of it as the file has. If `message` names
   * one of the keys there, it is that key's line.
   */
  lineOf(path: Path, message: string): number;
}

/** Where a value begins, and where its keys or items do. */
interface Place {
  offset: number;
  inner: Map<string, Place>;
}

const ADVICE: Record<string, string> = {
  TAB_AS_INDENT: "indent with spaces, not with tabs",
  BAD_SCALAR_START: "put this text in double quotes",
  BLOCK_AS_IMPLICIT_KEY:
    'check the indentation; text with ": " in it needs double quotes',
  BAD_DQ_ESCAPE: "write a backslash as \\\\",
};

/** Throws `YamlError`. */
export async function readYaml(source: string): Promise<YamlFile> {
  const yaml = await import("npm:yaml@2.9.1");
  // The parser takes a lone CR for part of the line.
  const text = source.replace(/\r\n?/g, "\n");
  const reader = new Reader(yaml, text);
  const root: Place = { offset: 0, inner: new Map() };
  const value = reader.read(reader.parse(), [], root);
  return {
    value,
    lineOf(path, message) {
      let place = root;
      for (const key of path) {
        const inner = place.inner.get(String(key));
        if (!inner) return reader.lineAt(place.offset);
        place = inner;
      }
      // The names of values are any words, which a message may have by chance.
      if (path.at(-1) === "values") return reader.lineAt(place.offset);
      const words = message.replace(showPath(path), "").split(/\W+/);
      const named = words.find((word) =>
        /\D/.test(word) && place.inner.has(word)
      );
      return reader.lineAt((place.inner.get(named!) ?? place).offset);
    },
  };
}

class Reader {
  readonly #yaml: typeof Yaml;
  readonly #text: string;
  readonly #isJson: boolean;
  readonly #anchors = new Map<string, Yaml.ParsedNode>();
  readonly #aliased = new Map<Yaml.ParsedNode, Yaml.ParsedNode | undefined>();
  #items = 0;

  constructor(yaml: typeof Yaml, text: string) {
    this.#yaml = yaml;
    this.#text = text;
    this.#isJson = /^\s*\{\s*"/.test(text);
  }

  lineAt(offset: number): number {
    return this.#text.slice(0, offset).split("\n").length;
  }

  parse(): Yaml.ParsedNode | null {
    for (const [stray, advice] of STRAYS) {
      const offset = this.#text.search(stray);
      if (offset >= 0) throw this.#error(offset, advice);
    }
    const composer = new this.#yaml.Composer({
      intAsBigInt: true,
      // Its own search for a repeated key takes quadratic time.
      uniqueKeys: false,
    });
    const [document, second] = composer.compose(this.#tokens(), true);
    if (document.directives.yaml.version !== "1.2") {
      throw this.#error(
        this.#text.indexOf("%YAML"),
        "YAML 1.1 reads 010 as 8 and no as false; remove this line",
      );
    }
    const [problem] = [...document.errors, ...document.warnings];
    if (problem) {
      throw this.#invalid(problem.pos[0], problem, ADVICE[problem.code]);
    }
    if (second && this.#text.slice(second.range[0]).trim() !== "---") {
      throw this.#error(second.range[0], "a file describes only one device");
    }
    return document.contents;
  }

  /** Applies the limits while it parses, before anything recurses. */
  *#tokens(): Generator<Yaml.CST.Token> {
    const parser = new this.#yaml.Parser();
    let aliases = 0;
    let count = 0;
    for (const lexeme of new this.#yaml.Lexer().lex(this.#text)) {
      const type = this.#yaml.CST.tokenType(lexeme);
      const limit = parser.stack.length > MAX_DEPTH
        ? `${MAX_DEPTH} levels of nesting`
        : type === "alias" && ++aliases > MAX_ALIASES
        ? `${MAX_ALIASES} aliases`
        : type !== "space" && ++count > 4 * MAX_ITEMS
        ? `${MAX_ITEMS} items`
        : undefined;
      if (limit) throw this.#tooLarge(parser.offset, limit);
      for (const token of parser.next(lexeme)) {
        if (token.type === "error") throw this.#invalid(token.offset, token);
        yield token;
      }
    }
    yield* parser.end();
  }

  read(node: Yaml.ParsedNode | null, path: Path, place: Place): unknown {
    if (node === null) return null;
    const { isAlias, isScalar, isSeq } = this.#yaml;
    const offset = node.range[0];
    if (path.length > MAX_DEPTH) {
      throw this.#tooLarge(offset, `${MAX_DEPTH} levels of nesting`);
    }
    this.#items += isScalar(node) ? 1 + (node.source.length >> 5) : 1;
    if (this.#items > MAX_ITEMS) {
      throw this.#tooLarge(offset, `${MAX_ITEMS} items, with its aliases`);
    }
    if (isAlias(node)) {
      // An anchor's name may be used again, so the first meaning is kept.
      const target = this.#aliased.get(node) ?? this.#anchors.get(node.source);
      this.#aliased.set(node, target);
      if (!target) throw this.#needsQuotes(node, path, "*", "an alias");
      return this.read(target, path, place);
    }
    if (node.tag) throw this.#needsQuotes(node, path, "!", "a tag");
    if (node.anchor) {
      if (isScalar(node) && node.source === "") {
        throw this.#needsQuotes(node, path, "&", "an anchor");
      }
      const known = this.#anchors.get(node.anchor);
      if (!known || known.range[0] < offset) {
        this.#anchors.set(node.anchor, node);
      }
    }
    if (isScalar(node)) return this.#scalar(node, path);
    if (!isSeq(node)) return this.#mapping(node, path, place);
    return node.items.map((item, i) => {
      const inner = { offset: item.range[0], inner: new Map() };
      place.inner.set(String(i), inner);
      return this.read(item, [...path, i], inner);
    });
  }

  #mapping(node: Yaml.YAMLMap.Parsed, path: Path, place: Place): object {
    const entries = new Map<string, unknown>();
    const own = new Set<string>();
    for (const { key, value } of node.items) {
      const inner = { offset: (key ?? node).range[0], inner: new Map() };
      const name = this.#key(key, path, inner);
      if (own.has(name)) {
        throw this.#at([...path, name], inner.offset, "this key is here twice");
      }
      own.add(name);
      if (name !== "<<") {
        place.inner.set(name, inner);
        const item = this.read(value, [...path, name], inner);
        if (item === null && name !== "comment") {
          throw this.#at([...path, name], inner.offset, emptyAdvice(name));
        }
        entries.set(name, item);
        continue;
      }
      for (const base of [this.read(value, path, inner)].flat()) {
        if (typeof base !== "object" || base === null) {
          throw this.#at(path, inner.offset, "<< needs an alias of some keys");
        }
        for (const [key, item] of Object.entries(base)) {
          if (!entries.has(key)) entries.set(key, item);
        }
      }
    }
    return Object.fromEntries(entries);
  }

  /** A key is the text that was typed, except in a table of numbers. */
  #key(key: Yaml.ParsedNode | null, path: Path, place: Place): string {
    if (!this.#yaml.isScalar(key) || key.tag) {
      throw this.#at(path, place.offset, "a key must be a word or a number");
    }
    const isNumber =
      /^(names|lengths|codes|crcExtra)$/.test(`${path.at(-1)}`) &&
      path.at(-2) !== "values";
    return isNumber ? String(this.#scalar(key, [...path, 0])) : key.source;
  }

  #scalar(node: Yaml.Scalar.Parsed, path: Path): unknown {
    const [start, end] = node.range;
    const { value, type } = node;
    const problem = misreading({
      path,
      value,
      typed: this.#text.slice(start, end),
      style: type === "PLAIN" || type === "QUOTE_DOUBLE" ? type : "other",
      after: this.#text.slice(end, end + 3),
      isJson: this.#isJson,
    });
    if (problem) throw this.#at(path, start, problem);
    const isSafe = typeof value === "bigint" &&
      Number.isSafeInteger(Number(value));
    return isSafe ? Number(value) : value;
  }

  #needsQuotes(
    node: Yaml.ParsedNode,
    path: Path,
    sign: string,
    meaning: string,
  ): YamlError {
    return this.#at(
      path,
      node.range[0],
      `YAML takes ${sign} for ${meaning}; put text in double quotes`,
    );
  }

  #invalid(
    offset: number,
    { message }: { message: string },
    advice?: string,
  ): YamlError {
    const reason = message.slice(0, 200) + (advice ? `; ${advice}` : "");
    return this.#error(offset, `this is not valid YAML: ${reason}`);
  }

  #tooLarge(offset: number, limit: string): YamlError {
    return this.#error(offset, `a device file may have at most ${limit}`);
  }

  #at(path: Path, offset: number, message: string): YamlError {
    const key = path.length > 0 ? `${showPath(path)}: ` : "";
    return this.#error(offset, key + message);
  }

  #error(offset: number, message: string): YamlError {
    return new YamlError(this.lineAt(offset), message);
  }
}

function emptyAdvice(key: string): string {
  return key.includes(":")
    ? "put a space after the colon"
    : /^\d+$/.test(key)
    ? "it has no value; a fraction needs a point, not a comma"
    : "it has no value; text that has a comma or a # needs double quotes";
}
