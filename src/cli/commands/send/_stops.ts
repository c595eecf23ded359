import type { Arguments } from "../../arguments.ts";

/** What the options of one kind, --until or --fail, look for. */
export class Stops {
  readonly #texts: string[];
  readonly #patterns: RegExp[];

  constructor(args: Arguments, kind: "until" | "fail") {
    this.#texts = args.texts(kind);
    this.#patterns = args.patterns(`${kind}-regex`);
  }

  /** Each as an error shows it: "OK" or /^OK$/. */
  get names(): string[] {
    return [
      ...this.#texts.map((text) => `"${text}"`),
      ...this.#patterns.map(String),
    ];
  }

  get isEmpty(): boolean {
    return this.names.length === 0;
  }

  /** The name of the first that is found in one of `forms`, or in `hex` in either case. */
  find(forms: string[], hex: string | undefined): string | undefined {
    const hexForms = hex === undefined ? [] : [hex, hex.toUpperCase()];
    const all = [...forms, ...hexForms];
    const index = [
      ...this.#texts.map((text) => all.some((form) => form.includes(text))),
      ...this.#patterns.map((pattern) =>
        all.some((form) => pattern.test(form))
      ),
    ].indexOf(true);
    return this.names[index];
  }
}
