/** What the options of one kind, --until or --fail, look for. */
export class Stops {
  /** Each as an error shows it: "OK" or /^OK$/. */
  readonly names: string[];
  readonly isEmpty: boolean;
  readonly #tests: ((form: string) => boolean)[];

  constructor(texts: string[], patterns: RegExp[]) {
    this.names = [...texts.map((text) => `"${text}"`), ...patterns.map(String)];
    this.isEmpty = this.names.length === 0;
    this.#tests = [
      ...texts.map((text) => (form: string) => form.includes(text)),
      ...patterns.map((pattern) => (form: string) => pattern.test(form)),
    ];
  }

  /** The name of the first that is found in one of `forms`. */
  find(forms: string[]): string | undefined {
    return this.names[this.#tests.findIndex((test) => forms.some(test))];
  }
}
