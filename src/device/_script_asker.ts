/**
 * Asks a device that is not Modbus, and returns no reply that could be a late one.
 *
 * A request that got no reply stays owed (`channel/ledger.ts`). A reply that
 * fits it is doubtful, and is given up. Then another ask that has a `when`
 * serves as a sync request: its reply shows that nothing earlier can still come.
 *
 * Without such an ask, nothing can tell a lost reply from a late one for certain.
 * The ask is repeated until it has had exactly one reply, and then a silence,
 * twice running. Only then is the debt forgiven. For a wrong value, three late
 * replies in a row must each come just after a newer request.
 */
import {
  Conversation,
  DEFAULT_RESYNC_AFTER,
  type Ledger,
  Ledgers,
  type Question,
  type RetryOptions,
  retryPolicy,
} from "../channel/mod.ts";
import type { Framing } from "../framing/mod.ts";
import type { Port } from "../port/mod.ts";
import { showBytes } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { sleep } from "../util/wait.ts";
import type { Heard } from "./_content.ts";
import type { Member } from "./_member.ts";
import type { Ask, Script } from "./_script.ts";

const NAME = "device";
const BACKLOG = 10_000;
/** The timeouts for which the next request waits for a late reply. */
const GRACE = 2;
/** The silence, in timeouts, that must follow each of the lone replies. */
const SILENCES = [1, 2];
/** Doubtful replies after which an ask is left to the next round. */
const MAX_DOUBTS = 6;

/** It is the port's only reader until it is closed. */
export class ScriptAsker {
  readonly conversation: Conversation<Heard>;
  readonly #ledger: Ledger<Heard>;
  /** The asks with a `when` whose latest request got its own reply. */
  readonly #syncs = new Set<Ask>();
  /** The latest request, with the messages since then that could answer it. */
  #latest: { question: Question<Heard>; count: number; at: number } | undefined;

  constructor(port: Port, framing: Framing<Heard, never>, gap: number) {
    this.#ledger = Ledgers.of<Heard>(port, NAME).get();
    this.conversation = new Conversation(port, framing, {
      name: NAME,
      backlog: BACKLOG,
      gap: () => gap,
      resyncAfter: () => DEFAULT_RESYNC_AFTER,
      onMessage: (heard) => {
        const latest = this.#latest;
        if (!latest?.question.fits(heard)) return;
        latest.count++;
        latest.at = performance.now();
      },
    });
  }

  /** A "TimeoutError" names the ask. */
  async ask(member: Member, ask: Ask, signal: AbortSignal): Promise<Heard> {
    const script = member.device.script!;
    const { timeout, retries, grace: usual } = retryPolicy(member);
    let retriesLeft = retries;
    let lone = 0;
    let next = ask;
    for (let doubts = 0; doubts < MAX_DOUBTS;) {
      const { isEmpty } = this.#ledger;
      // Most steps have no answer, so a channel's weaker rule is enough for them.
      const isWeak = !isEmpty &&
        !this.#ledger.some(({ kind }) => kind !== undefined);
      const timing = {
        timeout,
        retries: isEmpty || isWeak ? retriesLeft : 0,
        grace: isWeak ? usual : GRACE * timeout,
      };
      this.#syncs.delete(next);
      try {
        const reply = await this
          .#request(script, next, next.ask, timing, isWeak, signal);
        if (next.when) this.#syncs.add(next);
        if (next === ask) return reply;
        next = ask;
        continue;
      } catch (error) {
        if (!isTimeout(error) || signal.aborted) throw error;
        if (!this.#latest?.count && next === ask) {
          retriesLeft -= timing.retries + 1;
          if (retriesLeft < 0) throw noReply(ask, (error as Error).message);
          lone = 0;
          continue;
        }
      }
      doubts++;
      const isLone = next === ask &&
        await this.#isLone(SILENCES[lone] * timeout, signal);
      lone = isLone ? lone + 1 : 0;
      if (lone === SILENCES.length) {
        this.#ledger.clear();
        lone = 0;
      }
      next = !this.#ledger.isEmpty &&
          script.asks.find((other) => this.#syncs.has(other)) || ask;
    }
    throw noReply(ask, "Cannot get a reply: each that came may be a late one");
  }

  /**
   * Sends a step of the setup as a request, so that its answer is owed even if it
   * is late. It tells whether that came within `wait`.
   */
  async step(
    script: Script,
    bytes: Uint8Array,
    wait: number,
    signal: AbortSignal,
  ): Promise<boolean> {
    try {
      const timing = retryPolicy({ timeout: wait });
      await this.#request(script, undefined, bytes, timing, false, signal);
      return true;
    } catch (error) {
      if (!isTimeout(error) || signal.aborted) throw error;
      return false;
    }
  }

  /** Whether one reply came, and then none for `silence` milliseconds. */
  async #isLone(silence: number, signal: AbortSignal): Promise<boolean> {
    const latest = this.#latest!;
    await sleep(Math.max(0, latest.at + silence - performance.now()), signal);
    // That was the wait for a late reply.
    this.#ledger.busyUntil = 0;
    return latest.count === 1;
  }

  async #request(
    script: Script,
    ask: Ask | undefined,
    bytes: Uint8Array,
    timing: Required<RetryOptions>,
    isWeak: boolean,
    signal: AbortSignal,
  ): Promise<Heard> {
    this.#latest = undefined;
    const question: Question<Heard> = {
      bytes,
      key: undefined,
      kind: ask,
      fits: ({ frame, content }) =>
        script.answers(ask, content) && !script.isEcho(frame.bytes),
      onWrite: () => this.#latest = { question, count: 0, at: 0 },
    };
    const [reply] = await this.conversation.ask({
      ...timing,
      lane: undefined,
      question: () => question,
      guard: {
        nextSync: () => undefined,
        isWeak: () => isWeak,
        waitsForGrace: true,
      },
      signal,
    });
    return reply;
  }
}

function noReply({ ask }: Ask, message: string): DOMException {
  return new DOMException(
    message.replace("a reply", () => `a reply to ${showBytes(ask)}`),
    "TimeoutError",
  );
}
