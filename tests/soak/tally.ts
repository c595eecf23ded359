/** Counts by name. Every name is known beforehand, so that a 0 shows. */
export class Tally<Name extends string> {
  #counts: Map<Name, number>;

  constructor(names: readonly Name[]) {
    this.#counts = new Map(names.map((name) => [name, 0]));
  }

  add(name: Name, count = 1) {
    this.#counts.set(name, this.get(name) + count);
  }

  get(name: Name) {
    return this.#counts.get(name)!;
  }

  get total() {
    return this.#counts.values().reduce((sum, count) => sum + count, 0);
  }

  get missing() {
    return [...this.#counts.keys()].filter((name) => this.get(name) === 0);
  }

  toString() {
    return [...this.#counts]
      .map(([name, count]) => `${name} ${count.toLocaleString("en")}`)
      .join(", ");
  }
}
