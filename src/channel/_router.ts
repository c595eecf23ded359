import type { MessageLog } from "../port/engine/message_log.ts";
import type { Exchange } from "./_exchange.ts";
import type { ChannelOptions } from "./options.ts";

/** The key of every request of a channel without `id`. */
export const NO_ID: unique symbol = Symbol("no id");

/** Gives each message to the request that it answers, or else to the log. */
export class Router<In> {
  readonly log: MessageLog<In>;
  /** The requests whose turn it is, by id, and how many have a `match`. */
  #exchanges = new Map<unknown, Exchange<In>>();
  #matching = 0;
  #options: ChannelOptions<In, never>;

  constructor(options: ChannelOptions<In, never>, log: MessageLog<In>) {
    this.#options = options;
    this.log = log;
  }

  get expecting(): boolean {
    return this.#exchanges.size > 0;
  }

  add(key: unknown, exchange: Exchange<In>): void {
    this.#exchanges.set(key, exchange);
    if (exchange.match) this.#matching++;
  }

  remove(key: unknown, exchange: Exchange<In>): void {
    this.#exchanges.delete(key);
    if (exchange.match) this.#matching--;
    this.disown(exchange);
  }

  /** The messages that `exchange` holds turn out to answer nothing. */
  disown(exchange: Exchange<In>): void {
    for (const message of exchange.take()) this.log.add(message);
  }

  /** No more messages will come. The log's loops throw `failure`, if given. */
  end(failure: unknown): void {
    for (const exchange of this.#exchanges.values()) {
      if (!exchange.complete) this.disown(exchange);
    }
    this.log.end(failure);
  }

  wouldAnswer(message: In, offset: number): boolean {
    return this.#route(message, offset, () => {});
  }

  deliver(message: In, offset: number): void {
    const answered = this.#route(
      message,
      offset,
      (exchange) => exchange.accept(message),
    );
    if (!answered) this.log.add(message);
  }

  /** If one of the program's functions throws, that fails its request. */
  #route(
    message: In,
    offset: number,
    use: (exchange: Exchange<In>) => void,
  ): boolean {
    if (this.#exchanges.size === 0) return false;
    const { id, unsolicited } = this.#options;
    let exchange: Exchange<In> | undefined;
    try {
      const unasked = unsolicited?.(message);
      // `id.reply` need not understand what only a `match` could want.
      if (unasked && this.#matching === 0) {
        return false;
      }
      exchange = this.#exchanges.get(id ? id.reply(message) : NO_ID);
      if (exchange === undefined || offset < exchange.since) return false;
      const answers = exchange.match ? exchange.match(message) : !unasked;
      if (answers) use(exchange);
      return answers;
    } catch (error) {
      for (
        const each of exchange ? [exchange] : [...this.#exchanges.values()]
      ) {
        each.cancel(error);
      }
      return false;
    }
  }
}
