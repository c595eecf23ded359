/**
 * Runs a call so that a reply answers its own request, or the call fails.
 *
 * A request that got no reply is owed (`ledger.ts`), and a message that could be
 * its reply is never given to a later call (`_exchange.ts`). That alone would
 * fail every call after a lost request. So a call first asks its guard for a
 * sync: a harmless request whose reply clears what is owed. A guard that has
 * none gets the weaker rule, which `Guard.isWeak` describes.
 */
import type { Port } from "../port/mod.ts";
import { startsWith } from "../util/bytes.ts";
import { Exchange } from "./_exchange.ts";
import type { Listener } from "./_listener.ts";
import type { Router } from "./_router.ts";
import type { Sender } from "./_sender.ts";
import type { Turn } from "./_turn.ts";
import type { Call, Guard, Question } from "./call.ts";
import type { Ledger, Ledgers } from "./ledger.ts";
import { scriptedWrites } from "./script.ts";

/**
 * Each answered sync clears at least one owed request. After so many in one call,
 * the call's own request goes out, whose reply may clear more. Those syncs are
 * then owed in their turn, so the next call needs more of them.
 */
const SYNC_LIMITS = [4, 8, 32, 128];
/** Doubtful replies that keep coming fail the call this many graces late. */
const MAX_HOLDS = 2;
/** Milliseconds for timers and for a USB adapter's delay. */
const PACE_MARGIN = 5;
const NOT_SENT = "; an earlier request is still unanswered, " +
  "so only a sync request was sent";

/** The parts of a `Conversation` that a call uses. */
export interface Line<In> {
  readonly port: Port;
  readonly sender: Sender;
  readonly listener: Listener<In>;
  readonly router: Router<In>;
  readonly ledgers: Ledgers<In>;
  /** Give up a frame that has stopped, before the next request is written. */
  readonly dropsCutFrames: boolean;
}

export class Asker<In> {
  #line: Line<In>;

  constructor(line: Line<In>) {
    this.#line = line;
  }

  /** The messages of the reply. `turn` must have begun. */
  async ask(call: Call<In>, turn: Turn): Promise<In[]> {
    const { router, ledgers, listener } = this.#line;
    const { guard, retries, retryOn } = call;
    const question = call.question();
    let exchange = new Exchange(question, call, turn, router.log, false);
    let mayAskAgain = guard?.effect === "read";
    let offset: number | undefined;
    let sent = false;
    try {
      for (let attempt = 0;; attempt++) {
        const left = retries - attempt;
        if (!sent && guard) {
          const ledger = ledgers.get(question.key);
          if (!ledger.isEmpty) {
            // A device that is busy with an owed reply may not listen.
            const due = (): number => ledger.isEmpty ? 0 : ledger.busyUntil;
            await router.awaitTime(turn, due);
          }
          const sync = guard.nextSync(ledger);
          if (sync) {
            offset ??= listener.inputEnd();
            const inStep = await this.#sync(sync, ledger, call, guard, turn);
            if (!inStep && guard.effect !== "write") {
              if (left > 0) continue;
              throw this.#noReply(call, offset, NOT_SENT);
            }
          }
        }
        if (!sent) router.add(exchange);
        sent = true;
        await this.#attempt(exchange, left);
        offset ??= exchange.firstOffset;
        if (exchange.state === "answered") {
          const reply = exchange.take();
          if (left > 0 && retryOn?.(reply.at(-1)!)) continue;
          return reply;
        }
        if (exchange.withheld && mayAskAgain) {
          mayAskAgain = false;
          attempt--;
        } else if (left === 0) {
          throw this.#noReply(call, offset, remarkOn(exchange));
        }
        if (guard && exchange.isUnfinished) {
          // The rest of that reply is owed, or it would pass for a whole one.
          router.remove(exchange);
          sent = false;
          exchange = new Exchange(question, call, turn, router.log, false);
        } else exchange.release();
      }
    } finally {
      if (sent) router.remove(exchange);
    }
  }

  /** Asks syncs for as long as `guard` has one. False if one got no reply. */
  async #sync(
    first: Question<In>,
    ledger: Ledger<In>,
    call: Call<In>,
    guard: Guard<In>,
    turn: Turn,
  ): Promise<boolean> {
    const { router, port } = this.#line;
    let sync: Question<In> | undefined = first;
    const limit = SYNC_LIMITS[ledger.shortfalls % SYNC_LIMITS.length];
    for (let count = 1; sync; count++) {
      if (!isInScript(port, sync.bytes)) {
        ledger.clear();
        break;
      }
      const exchange = new Exchange(sync, call, turn, router.log, true);
      router.add(exchange);
      try {
        await this.#attempt(exchange, 0);
        // A late reply shows that the unit is there, and may have cleared enough.
        const alive = exchange.state === "answered" ||
          exchange.paidAt >= exchange.writtenAt;
        if (!alive) return false;
      } finally {
        router.remove(exchange);
      }
      if (count === limit) {
        ledger.shortfalls++;
        break;
      }
      sync = guard.nextSync(ledger);
    }
    return true;
  }

  /** Writes the question, and waits until it is answered, or is not. */
  async #attempt(exchange: Exchange<In>, retriesLeft: number): Promise<void> {
    const { sender, listener, ledgers } = this.#line;
    const { question, turn, call: { timeout, grace } } = exchange;
    await sender.write(question.bytes, { signal: turn.signal }, {
      silenceTimeout: timeout && timeout * (retriesLeft + 1),
      onStart: () => this.#begin(exchange),
    });
    const deadline = performance.now() + timeout;
    for (let waits = 0; isOpen(exchange); waits++) {
      const end = this.#endOfWait(exchange, deadline);
      if (waits === 0 || performance.now() < end) {
        await turn.waitUntil(end);
        continue;
      }
      // What came in time counts, even if the program was busy.
      await listener.catchUp();
      if (exchange.state !== "held") break;
      if (performance.now() >= exchange.paidAt + grace) {
        exchange.settle(ledgers.get(question.key));
      } else if (performance.now() >= deadline + MAX_HOLDS * grace) {
        exchange.withhold();
        break;
      }
    }
    exchange.gaveUp = true;
    const { state, unanswered, paidAt, writtenAt } = exchange;
    const isPrompt = state === "answered" && unanswered === 0 &&
      paidAt < writtenAt;
    if (isPrompt && exchange.call.guard) {
      ledgers.get(question.key).pace = performance.now() - writtenAt;
    }
  }

  #endOfWait(exchange: Exchange<In>, deadline: number): number {
    const { paidAt, writtenAt, call: { grace } } = exchange;
    if (exchange.state === "held") {
      return Math.min(paidAt + grace, deadline + MAX_HOLDS * grace);
    }
    if (!exchange.syncs || paidAt < writtenAt) return deadline;
    // A unit that is sending late replies sends the next at its usual pace. If
    // none comes, it has caught up, or was too busy to hear the sync.
    const { pace } = this.#line.ledgers.get(exchange.question.key);
    return Math.min(deadline, paidAt + 2 * pace + PACE_MARGIN);
  }

  /** The first byte of an attempt is written now. */
  #begin(exchange: Exchange<In>): void {
    const { listener, router, ledgers, dropsCutFrames } = this.#line;
    const offset = listener.beginRequest();
    const { stoppedInFrame } = listener;
    if (stoppedInFrame && dropsCutFrames && router.waiting === 1) {
      listener.dropInput();
    }
    const { question } = exchange;
    if (exchange.syncs) ledgers.get(question.key).add(question, 1, offset);
    exchange.unanswered++;
    exchange.gaveUp = false;
    exchange.writtenAt = performance.now();
    exchange.firstOffset = Math.min(exchange.firstOffset, offset);
    exchange.lastOffset = offset;
    question.onWrite?.();
    if (exchange.state === "answered") return;
    // A late reply to an earlier attempt counts too, but not one that was cut
    // short: the start of the next reply would become its end.
    if (offset < exchange.since || stoppedInFrame) exchange.since = offset;
  }

  /** It does not quote the request, which may hold a PIN or a password. */
  #noReply(call: Call<In>, offset: number, remark: string): DOMException {
    const came = this.#line.listener.describeInput(offset);
    const within = `within ${call.timeout} ms` +
      (call.retries > 0 ? `, in ${call.retries + 1} attempts` : "");
    return new DOMException(
      `Cannot get a reply from ${this.#line.port.address}` +
        (came ? ` ${within}: ${came}` : `: none came ${within}`) + remark,
      "TimeoutError",
    );
  }
}

function remarkOn<In>({ withheld, state }: Exchange<In>): string {
  if (withheld) return "; the device may have carried out the request";
  return state === "spoiled"
    ? "; the reply was damaged, so the wait ended early"
    : "";
}

function isOpen<In>({ state }: Exchange<In>): boolean {
  return state === "waiting" || state === "held";
}

function isInScript(port: Port, bytes: Uint8Array): boolean {
  return scriptedWrites(port)?.some((write) => startsWith(write, bytes)) ??
    true;
}
