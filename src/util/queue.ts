/** A place in a `Queue`. */
export interface Place<T> {
  readonly value: T;
  previous: Place<T> | undefined;
  next: Place<T> | undefined;
}

/** First in, first out, and anyone can leave early in constant time. */
export class Queue<T> implements Iterable<T> {
  #head: Place<T> | undefined;
  #tail: Place<T> | undefined;

  get first(): T | undefined {
    return this.#head?.value;
  }

  push(value: T): Place<T> {
    const place = { value, previous: this.#tail, next: undefined };
    if (this.#tail) this.#tail.next = place;
    else this.#head = place;
    return this.#tail = place;
  }

  /** Removes the first, if there is one. */
  shift(): void {
    if (this.#head) this.remove(this.#head);
  }

  /** `place` must still be in this queue. */
  remove({ previous, next }: Place<T>): void {
    if (previous) previous.next = next;
    else this.#head = next;
    if (next) next.previous = previous;
    else this.#tail = previous;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let place = this.#head; place; place = place.next) yield place.value;
  }
}
