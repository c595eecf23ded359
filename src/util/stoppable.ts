/**
 * The generator that `start` makes, with a `return` that also ends a waiting
 * `next`, where a generator's own would queue behind it. Cancelling a stream
 * that was made from the loop relies on that. The generator must finish soon
 * after `returned` aborts.
 */
export function stoppable<T>(
  start: (returned: AbortSignal) => AsyncGenerator<T, void>,
): AsyncIterableIterator<T> {
  const returned = new AbortController();
  const generator = start(returned.signal);
  return {
    next: () => generator.next(),
    return() {
      returned.abort();
      return generator.return();
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
