import type { MessageLog } from "../port/engine/message_log.ts";
import { describeError } from "../util/describe.ts";
import type { Exchange } from "./_exchange.ts";
import type { Turn } from "./_turn.ts";
import type { Ledgers } from "./ledger.ts";

/** A timeout may be endless, and the wait for an aborted call's reply not. */
const MAX_ABORTED_WAIT = 1000;

/** How a protocol sorts the messages that come. */
export interface Sorting<In> {
  /** A message's unit or id. Unset, the key of all is `undefined`. */
  keyOf?(message: In): unknown;
  /** Sees each message first. True drops it: it is not from the device. */
  isEcho?(message: In): boolean;
  /** Sees each message that is no echo, before it is sorted. */
  onMessage?(message: In): void;
}

/**
 * Gives each message to the oldest request that it fits: one that is owed, or
 * else the one that waits. Other messages go to the log.
 */
export class Router<In> {
  readonly log: MessageLog<In>;
  /** The questions whose turn it is, by key. */
  #exchanges = new Map<unknown, Exchange<In>>();
  /** The turns in `awaitTime`. */
  #sleepers = new Set<Turn>();
  #ended = false;
  #ledgers: Ledgers<In>;
  #sorting: Sorting<In>;

  constructor(sorting: Sorting<In>, ledgers: Ledgers<In>, log: MessageLog<In>) {
    this.#sorting = sorting;
    this.#ledgers = ledgers;
    this.log = log;
  }

  /** How many questions wait for a reply. */
  get waiting(): number {
    return this.#exchanges.size;
  }

  /** The exchange that waits, if it is the only one. */
  get sole(): Exchange<In> | undefined {
    if (this.#exchanges.size !== 1) return undefined;
    return this.#exchanges.values().next().value;
  }

  awaits(key: unknown): boolean {
    return this.#exchanges.has(key);
  }

  add(exchange: Exchange<In>): void {
    this.#exchanges.set(exchange.question.key, exchange);
  }

  /** Ends `exchange`. Its unanswered attempts are owed from now on. */
  remove(exchange: Exchange<In>): void {
    this.#exchanges.delete(exchange.question.key);
    this.#owe(exchange);
    exchange.release();
  }

  /**
   * No more messages will come. The log's loops throw `failure`, if given.
   * `finished` says that the device ended its output.
   */
  end(failure: unknown, finished: boolean): void {
    for (const exchange of this.#exchanges.values()) {
      if (finished && exchange.state === "held") {
        exchange.settle(this.#ledgers.owing(exchange.question.key));
      }
      // Now, since the next client may ask before this call has unwound.
      this.#owe(exchange);
      if (exchange.state !== "answered") exchange.release();
    }
    this.log.end(failure);
    this.#ended = true;
    this.#wakeSleepers();
  }

  /**
   * Waits until `time`, which is asked again after each owed reply. It ends
   * early when no more messages will come.
   */
  async awaitTime(turn: Turn, time: () => number): Promise<void> {
    this.#sleepers.add(turn);
    try {
      while (!this.#ended && performance.now() < time()) {
        await turn.waitUntil(time());
      }
      turn.signal.throwIfAborted();
    } finally {
      this.#sleepers.delete(turn);
    }
  }

  /** Only asks: a function of the program that throws here fails nothing. */
  wouldAnswer(message: In, offset: number): boolean {
    try {
      const exchange = this.#exchanges.get(this.#sorting.keyOf?.(message));
      return exchange !== undefined && offset >= exchange.since &&
        exchange.question.fits(message);
    } catch {
      return false;
    }
  }

  /**
   * Returns why the message is not a reply, if a request waits for one. If one
   * of the program's functions throws, that fails only the message's request.
   */
  deliver(message: In, offset: number): string | undefined {
    if (this.#sorting.isEcho?.(message)) return "it is the request's echo";
    this.#sorting.onMessage?.(message);
    let key;
    try {
      key = this.#sorting.keyOf?.(message);
    } catch (error) {
      return this.#refuse(
        message,
        `its id cannot be read: ${describeError(error)}`,
      );
    }
    const exchange = this.#exchanges.get(key);
    const ledger = this.#ledgers.owing(key);
    const paid = ledger?.pay(message, offset);
    if (paid) this.#wakeSleepers();
    let refusal = "no request has its id";
    if (exchange) {
      // Chatter that could be part of an owed reply must not prolong a hold.
      if (paid && (paid.whole || exchange.state !== "held")) {
        exchange.paidAt = performance.now();
        exchange.turn.wake();
      }
      const { question } = exchange;
      try {
        if (offset < exchange.since) refusal = "it began before the request";
        else if (!(paid && question.asOwed || question).fits(message)) {
          refusal = "it is unsolicited, or does not match";
        } else {
          exchange.accept(message, paid, ledger);
          return paid && "it may answer an earlier request";
        }
      } catch (error) {
        // Its messages go to the log at once, so that they stay in order.
        exchange.since = Infinity;
        exchange.release();
        exchange.turn.cancel(error);
      }
    }
    if (paid?.request.isSync) return undefined;
    return this.#refuse(
      message,
      paid ? "it may answer an earlier request" : refusal,
    );
  }

  #wakeSleepers(): void {
    for (const turn of this.#sleepers) turn.wake();
  }

  #refuse(message: In, why: string): string | undefined {
    this.log.add(message);
    return this.waiting > 0 ? why : undefined;
  }

  #owe(exchange: Exchange<In>): void {
    const { question, call, unanswered, state } = exchange;
    if (!call.guard || unanswered === 0) return;
    exchange.unanswered = 0;
    const { grace, timeout, guard } = call;
    if (guard.isWeak() && grace === 0) return;
    const ledger = this.#ledgers.get(question.key);
    // A sync is in the ledger since it was written.
    if (!exchange.syncs) {
      ledger.add(question.asOwed ?? question, unanswered, exchange.firstOffset);
    }
    const now = performance.now();
    ledger.graceEnd = now + grace;
    // After an abort or a retry, the reply may still come in time.
    const dueAt = exchange.writtenAt + Math.min(timeout, MAX_ABORTED_WAIT);
    if (state === "held") {
      // The hold goes on without its caller, or a short deadline on each call
      // would keep every later reply in doubt.
      ledger.busyUntil = ledger.forgiveAt = exchange.paidAt + grace;
    } else if (guard.isWeak()) ledger.busyUntil = ledger.graceEnd;
    else if (grace === 0) ledger.busyUntil = 0;
    else if (guard.waitsForGrace) {
      ledger.busyUntil = ledger.graceEnd = Math.max(now, dueAt) + grace;
    } else ledger.busyUntil = exchange.gaveUp ? 0 : dueAt;
  }
}
