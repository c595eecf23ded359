/** Writes a description as a TypeScript module. */
import { integerLayout } from "../util/integer_type.ts";
import {
  type Algorithm,
  type ChecksumDescription,
  type Description,
  HEX_FIELDS,
  hexNumber,
  type LengthTable,
  PROTOCOLS,
} from "../description/mod.ts";
import { range } from "./statistics.ts";

const WIDTH = 80;

export function formatModule(description: Description): string {
  const writer = new ModuleWriter();
  const framing = writer.framing(description);
  const names = [...writer.names].sort();
  const isProtocol = (name: string): boolean =>
    PROTOCOLS.some((protocol) => protocol === name);
  const imports = Object.entries({
    "@baudwire/serial/framing": names.filter((name) => !isProtocol(name)),
    "@baudwire/serial/protocols": names.filter(isProtocol),
  }).filter(([, names]) => names.length > 0)
    .map(([from, names]) => `import { ${names.join(", ")} } from "${from}";`);
  const parts = [
    imports.join("\n"),
    ...writer.tables,
    `export default ${framing};`,
  ];
  return parts.join("\n\n") + "\n";
}

/** An object literal: on one line if that is short, else a field a line. */
function literal(fields: string[]): string {
  const line = `{ ${fields.join(", ")} }`;
  if (line.length <= WIDTH - 20 && !line.includes("\n")) return line;
  return `{\n${
    fields.map((field) => `${field},`).join("\n").replace(/^/gm, "  ")
  }\n}`;
}

class ModuleWriter {
  /** What must be imported. */
  readonly names = new Set<string>();
  /** Declarations that stand before the framing. */
  readonly tables: string[] = [];

  framing(description: Description): string {
    const { type, ...options } = description;
    if (description.type === "oneOf") {
      const members = Object.entries(description.members)
        .map(([name, member]) => `${name}: ${this.framing(member)}`);
      return `${this.#use("oneOf")}(${literal(members)})`;
    }
    const isStuffed = ["slip", "cobs", "hdlc"].includes(type);
    const fields = Object.entries(options).map(([name, value]) =>
      `${name}: ${
        name === "checksum"
          ? this.#checksum(value as ChecksumDescription, isStuffed)
          : this.#value(name, value)
      }`
    );
    if (type === "hdlc" && !("checksum" in options)) {
      fields.push("checksum: null");
    }
    return `${this.#use(type)}(${fields.length > 0 ? literal(fields) : ""})`;
  }

  #use(name: string): string {
    this.names.add(name);
    return name;
  }

  #value(name: string, value: unknown): string {
    if (Array.isArray(value)) return `[${value.map(hexNumber).join(", ")}]`;
    if (HEX_FIELDS.includes(name)) return hexNumber(value as number);
    if (typeof value !== "object") return JSON.stringify(value);
    if (name === "crcExtra") return this.#table(name, value!, String);
    if ("lengths" in value!) return this.#lengthFunction(value as LengthTable);
    return literal(
      name === "codes"
        ? Object.entries(value!)
          .map(([data, code]) => `${hexNumber(+data)}: ${hexNumber(code)}`)
        : this.#fields(value!),
    );
  }

  #fields(object: object): string[] {
    return Object.entries(object)
      .map(([name, value]) => `${name}: ${this.#value(name, value)}`);
  }

  /** `slip`, `cobs` and `hdlc` take an algorithm, and no place. */
  #checksum(field: ChecksumDescription, isStuffed: boolean): string {
    const { algorithm, ...place } = field;
    const code = this.#algorithm(algorithm);
    const fields = this.#fields(place);
    if (fields.length === 0) return code;
    return literal([
      isStuffed ? `...${code}` : `algorithm: ${code}`,
      ...fields,
    ]);
  }

  #algorithm(algorithm: Algorithm): string {
    if (typeof algorithm === "string") {
      return `${this.#use("checksums")}.${algorithm}`;
    }
    const { type, ...parameters } = algorithm;
    return `${this.#use(type)}(${literal(this.#fields(parameters))})`;
  }

  #lengthFunction({ offset, type, lengths }: LengthTable): string {
    const { size, littleEndian } = integerLayout("type", type);
    const key = range(0, size - 1).map((i) => {
      const shift = 8 * (littleEndian ? i : size - 1 - i);
      return `head[${offset + i}]${shift > 0 ? ` << ${shift}` : ""}`;
    }).join(" | ");
    const table = this.#table("lengths", lengths, hexNumber);
    return `(head) =>\n  head.length < ${offset + size} ? undefined : ` +
      `${table}[${key}] ?? 0`;
  }

  /** Declares a table, and gives its name. */
  #table(
    name: string,
    table: object,
    showKey: (key: number) => string,
  ): string {
    if (this.tables.length > 0) name += this.tables.length + 1;
    const rows = Object.entries(table)
      .map(([key, value]) => `${showKey(+key)}:\0${value},`).join(" ")
      .replace(new RegExp(`(.{1,${WIDTH - 2}})(?: |$)`, "g"), "  $1\n")
      .replaceAll("\0", " ");
    this.tables.push(`const ${name}: Record<number, number> = {\n${rows}};`);
    return name;
  }
}
