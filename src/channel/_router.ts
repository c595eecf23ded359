import type { MessageLog } from "../port/engine/message_log.ts";
import { describeError } from "../util/describe.ts";
import type { Exchange } from "./_exchange.ts";
import type { ChannelOptions } from "./options.ts";

/** The key of every request of a channel without `id`. */
export const NO_ID: unique symbol = Symbol("no id");

/** Gives each message to the request that it answers, or else to the log. */
export class Router<In> {
  readonly log: MessageLog<In>;
  /** The requests whose turn it is, by id. */
  #exchanges = new Map<unknown, Exchange<In>>();
  /** How many of them have a `match`. */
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
    this.releaseMessages(exchange);
  }

  /** The messages that `exchange` holds are not a reply, and go to the log. */
  releaseMessages(exchange: Exchange<In>): void {
    for (const message of exchange.take()) this.log.add(message);
  }

  /** No more messages will come. The log's loops throw `failure`, if given. */
  end(failure: unknown): void {
    for (const exchange of this.#exchanges.values()) {
      if (!exchange.complete) this.releaseMessages(exchange);
    }
    this.log.end(failure);
  }

  /** Only asks: a function of the program that throws here fails nothing. */
  wouldAnswer(message: In, offset: number): boolean {
    try {
      const exchange = this.#exchangeFor(message);
      return exchange !== undefined &&
        this.#refusal(exchange, message, offset) === undefined;
    } catch {
      return false;
    }
  }

  /**
   * Returns why the message is not a reply, if a request waits for one. If one
   * of the program's functions throws, that fails only the message's request.
   */
  deliver(message: In, offset: number): string | undefined {
    let refusal: string | undefined;
    if (this.expecting) {
      let exchange: Exchange<In> | undefined;
      try {
        exchange = this.#exchangeFor(message);
        refusal = exchange
          ? this.#refusal(exchange, message, offset)
          : "it is unsolicited, or no request has its id";
        if (refusal === undefined) return void exchange!.accept(message);
      } catch (error) {
        if (exchange) this.#fail(exchange, error);
        else refusal = `its id cannot be read: ${describeError(error)}`;
      }
    }
    this.log.add(message);
    return refusal;
  }

  /** Its messages go to the log at once, so that they stay in order. */
  #fail(exchange: Exchange<In>, error: unknown): void {
    exchange.since = Infinity;
    this.releaseMessages(exchange);
    exchange.turn.cancel(error);
  }

  #exchangeFor(message: In): Exchange<In> | undefined {
    const { id, unsolicited } = this.#options;
    if (!id) return this.#exchanges.get(NO_ID);
    // `id.reply` need not understand what only a `match` could want.
    if (this.#matching === 0 && unsolicited?.(message)) return undefined;
    return this.#exchanges.get(id.reply(message));
  }

  #refusal(
    { since, match }: Exchange<In>,
    message: In,
    offset: number,
  ): string | undefined {
    if (offset < since) return "it began before the request";
    if (match) return match(message) ? undefined : "it does not match";
    const { unsolicited } = this.#options;
    return unsolicited?.(message) ? "it is unsolicited" : undefined;
  }
}
