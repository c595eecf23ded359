const MAX_LENGTH = 64 * 1024;
const MAX_HISTORY = 500;

/** Control keys that do the same as the keys that send escape sequences. */
const ALIASES: Record<string, string> = {
  A: "\x10", // up
  B: "\x0e", // down
  C: "\x06", // right
  D: "\x02", // left
  H: "\x01", // home
  "1~": "\x01",
  "7~": "\x01",
  F: "\x05", // end
  "4~": "\x05",
  "8~": "\x05",
  "3~": "delete",
};

/** One line of input, with the usual editing keys and a history. It does no I/O. */
export class LineEditor {
  readonly #prompt: string;
  readonly #history: string[] = [];
  /** The text on each side of the cursor. */
  #before = "";
  #after = "";
  /** How far back in the history the line is, and what was typed before that. */
  #age = 0;
  #draft = "";

  constructor(prompt: string) {
    this.#prompt = prompt;
  }

  get text(): string {
    return this.#before + this.#after;
  }

  /** Acts on a character or an escape sequence. False for a key that it has no use for. */
  press(key: string): boolean {
    switch (key[0] === "\x1b" ? ALIASES[key.slice(2)] : key) {
      case "\x01":
        [this.#before, this.#after] = ["", this.text];
        break;
      case "\x05":
        [this.#before, this.#after] = [this.text, ""];
        break;
      case "\x02":
        this.#after = this.#cutBefore(/.$/su) + this.#after;
        break;
      case "\x06":
        this.#before += this.#cutAfter();
        break;
      case "delete":
        this.#cutAfter();
        break;
      case "\x7f":
      case "\b":
        this.#cutBefore(/.$/su);
        break;
      case "\x17": // Ctrl-W
        this.#cutBefore(/(?<!\S)\S+\s*$/);
        break;
      case "\x15": // Ctrl-U
        this.#before = "";
        break;
      case "\x10":
        this.#recall(this.#age + 1);
        break;
      case "\x0e":
        this.#recall(this.#age - 1);
        break;
      default:
        if (key !== "\t" && key < " ") return false;
        if (this.text.length < MAX_LENGTH) this.#before += key;
    }
    return true;
  }

  /** Returns the line, adds it to the history, and starts a new one. */
  take(): string {
    const { text } = this;
    if (text !== "" && text !== this.#history[0]) this.#history.unshift(text);
    this.#history.splice(MAX_HISTORY);
    this.clear();
    return text;
  }

  clear(): void {
    this.#before = this.#after = "";
    this.#age = 0;
  }

  /** What fits in `columns`: the part before the cursor, and the part after it. */
  view(columns: number): [string, string] {
    const visible = (text: string) => [...text.replace(/\p{Cc}/gu, " ")];
    const before = visible(this.#prompt + this.#before.slice(-2 * columns))
      .slice(1 - columns);
    const after = visible(this.#after.slice(0, 2 * columns)).slice(
      0,
      columns - before.length,
    );
    return [before.join(""), after.join("")];
  }

  #cutBefore(end: RegExp): string {
    const cut = end.exec(this.#before)?.[0] ?? "";
    this.#before = this.#before.slice(0, this.#before.length - cut.length);
    return cut;
  }

  #cutAfter(): string {
    const [cut = ""] = this.#after;
    this.#after = this.#after.slice(cut.length);
    return cut;
  }

  #recall(age: number): void {
    if (age < 0 || age > this.#history.length) return;
    if (this.#age === 0) this.#draft = this.text;
    this.#age = age;
    [this.#before, this.#after] = [this.#history[age - 1] ?? this.#draft, ""];
  }
}
