/** Listeners that watch a port without taking part in its work. */
export class Taps<Event> {
  #taps = new Set<{ listener: (event: Event) => void }>();

  get size(): number {
    return this.#taps.size;
  }

  add(listener: (event: Event) => void): Disposable {
    const tap = { listener };
    this.#taps.add(tap);
    return { [Symbol.dispose]: () => void this.#taps.delete(tap) };
  }

  /** Calls `make` now, once for each listener, so that each gets its own copy. */
  emit(make: () => Event): void {
    for (const tap of this.#taps) {
      const event = make();
      // Not from inside the transport: the listener may throw or use the port.
      // This still runs before the read that takes the bytes resumes.
      queueMicrotask(() => {
        if (this.#taps.has(tap)) tap.listener(event);
      });
    }
  }
}
