import { describe, describeError } from "../util/describe.ts";
import { decodeTextChunks } from "../util/saved_text.ts";
import { fieldsOf, parseEvent, parseHeader, parseTime } from "./_format.ts";
import type { RecordedEvent } from "./recorded_event.ts";

/** In characters. `record` writes far shorter lines. */
const MAX_LINE = 16 * 1024 * 1024;

/** An event, and the line that it came from. */
export type NumberedEvent = RecordedEvent & { line: number };

/** Turns a recording's text, in pieces of any size, into events. */
export class Parser {
  readonly #name: string;
  #line = 0;
  #unfinished = "";
  /** Unset until the first line is read. */
  #time: number | undefined;

  /** `name` is what errors call the recording. */
  constructor(name = "the recording") {
    this.#name = name;
  }

  /** All the events of a whole text, or of a stream's last piece. */
  *parseAll(text: string): Generator<NumberedEvent> {
    yield* this.#push(text);
    yield* this.#parseLine(this.#unfinished, true);
  }

  /** All the events of a file. */
  async *parseChunks(
    chunks: AsyncIterable<Uint8Array>,
  ): AsyncGenerator<NumberedEvent, void> {
    for await (const text of decodeTextChunks(chunks)) yield* this.#push(text);
    yield* this.parseAll("");
  }

  *#push(text: string): Generator<NumberedEvent> {
    let at = 0;
    for (let end; (end = text.indexOf("\n", at)) >= 0; at = end + 1) {
      const line = this.#unfinished + text.slice(at, end);
      this.#unfinished = "";
      yield* this.#parseLine(line, false);
    }
    this.#unfinished += text.slice(at);
    if (this.#unfinished.length <= MAX_LINE) return;
    this.#line++;
    throw this.#error("it is longer than 16 MiB; split its bytes into events");
  }

  *#parseLine(line: string, isLast: boolean): Generator<NumberedEvent> {
    this.#line++;
    // Some editors end lines with CR alone. `trim` takes a byte order mark too.
    const parts = line.split("\r");
    for (const [index, part] of parts.entries()) {
      const text = part.trim();
      const isOpen = isLast && index === parts.length - 1;
      if (text === "" || isOpen && isCutShort(text)) continue;
      let event;
      try {
        event = this.#parse(text);
      } catch (error) {
        throw this.#error(describeError(error));
      }
      if (event) yield Object.assign(event, { line: this.#line });
    }
  }

  #parse(text: string): RecordedEvent | undefined {
    let value;
    try {
      value = JSON.parse(text);
    } catch (error) {
      throw new Error(
        `${describe(text)} is not one JSON object (${describeError(error)})`,
      );
    }
    const fields = fieldsOf(value);
    if (this.#time === undefined) {
      this.#time = 0;
      return parseHeader(fields);
    }
    if (fields.time !== undefined) this.#time = parseTime(fields.time);
    return parseEvent(fields, this.#time);
  }

  #error(reason: string): SyntaxError {
    return new SyntaxError(
      `Cannot read ${this.#name}: line ${this.#line}: ${reason}`,
    );
  }
}

/**
 * Whether a last line stops inside its object. A typing mistake in a whole
 * object is still an error. After a power cut, a file may also end in zeros.
 */
function isCutShort(text: string): boolean {
  if (text[0] !== "{") return text[0] === "\0";
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "{") depth++;
    else if (character === "}" && --depth === 0) return false;
  }
  return true;
}
