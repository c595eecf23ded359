import { FrameError } from "../framing/frame_error.ts";
import type { MessageLog } from "../port/engine/message_log.ts";
import type { Turn } from "./_turn.ts";
import type { Call, Question } from "./call.ts";
import type { Ledger, Payment } from "./ledger.ts";

/**
 * One question's wait for its reply, over all of its attempts.
 *
 * | state     | means                                                      |
 * | --------- | ---------------------------------------------------------- |
 * | waiting   | the reply is not whole                                     |
 * | held      | it is whole, but may be a late one; another would replace it |
 * | answered  | it is whole, and is this question's                        |
 * | spoiled   | it came damaged, or mixed with a late one                  |
 */
export class Exchange<In> {
  readonly question: Question<In>;
  readonly call: Call<In>;
  /** It is woken at each change of `state`. */
  readonly turn: Turn;
  /** The question is a sync, whose reply is wanted only for the ledger. */
  readonly syncs: boolean;
  state: "waiting" | "held" | "answered" | "spoiled" = "waiting";
  /** The input's offset at the first attempt, and at the latest. */
  firstOffset = Infinity;
  lastOffset = Infinity;
  /** Frames that begin at this offset or later may answer. */
  since = Infinity;
  /** When the latest attempt was written. */
  writtenAt = 0;
  /** When the unit last sent a message that may be a late reply. */
  paidAt = -Infinity;
  /** Attempts that got no reply, and that are not in the ledger yet. */
  unanswered = 0;
  /** The latest attempt has had all of its wait. */
  gaveUp = false;
  /** A reply was withheld, because it could be a late one. */
  withheld = false;

  #log: MessageLog<In>;
  #messages: In[] = [];
  /**
   * Set if one of `#messages` could belong to a late reply. "whole" means that
   * it ended a late reply, and that this question's reply went on after it.
   */
  #doubt: "part" | "whole" | undefined;

  constructor(
    question: Question<In>,
    call: Call<In>,
    turn: Turn,
    log: MessageLog<In>,
    syncs: boolean,
  ) {
    this.question = question;
    this.call = call;
    this.turn = turn;
    this.#log = log;
    this.syncs = syncs;
  }

  /** A reply of several messages has begun, and has not ended. */
  get isUnfinished(): boolean {
    return this.state === "waiting" && this.#messages.length > 0;
  }

  /** Takes a message that fits. `paid` is the owed request that it also fits. */
  accept(
    message: In,
    paid: Payment<In> | undefined,
    ledger?: Ledger<In>,
  ): void {
    if (this.syncs) {
      this.unanswered = 0;
      // Otherwise it may be an earlier sync's reply, with more on their way.
      if (ledger?.isInStep ?? true) this.#enter("answered");
      return;
    }
    if (this.state === "held") this.release();
    const isLast = this.question.ends?.(message) ?? true;
    const { maxMessages = Infinity, guard, grace } = this.call;
    if (!isLast && this.#messages.length + 1 >= maxMessages) {
      throw new FrameError(
        `Cannot collect a reply: ${maxMessages} messages came, and ` +
          "until accepted none of them; check until, or raise maxMessages",
        { reason: "too-long" },
      );
    }
    this.#messages.push(message);
    if (paid?.request.isSync && this.question.asOwed?.isSync) {
      // The program asks the sync itself, whose replies are all alike. It takes
      // this one, and the count of those that are owed stays the same.
      ledger?.add(paid.request);
      paid = ledger = undefined;
    }
    const isWeak = guard?.isWeak() ?? true;
    // Without a grace, the weaker rule doubts nothing.
    if (paid && !(isWeak && grace === 0) && this.#doubt !== "whole") {
      this.#doubt = paid.whole && !isLast ? "whole" : "part";
    }
    if (!isLast) return;
    if (!this.#doubt) {
      this.question.onReply?.(message);
      return this.settle(ledger);
    }
    if (isWeak && this.#doubt === "part" && paid) {
      this.paidAt = performance.now();
      return this.#enter("held");
    }
    this.withhold();
    if (paid) return;
    // It ended with this question's reply, but may begin with a late one.
    this.settle(ledger);
    this.state = "spoiled";
  }

  /** The reply is this question's, so the unit has passed over all before it. */
  settle(ledger: Ledger<In> | undefined): void {
    ledger?.clear();
    this.unanswered = Math.max(0, this.unanswered - 1);
    this.#enter("answered");
  }

  /** A damaged frame came in place of the reply. */
  spoil(): void {
    if (this.state === "waiting") this.#enter("spoiled");
  }

  /** Hands over the messages so far, and waits again. */
  take(): In[] {
    const messages = this.#messages;
    this.#messages = [];
    this.#doubt = undefined;
    this.state = "waiting";
    return messages;
  }

  /** The messages so far are not a reply, and go to the log. */
  release(): void {
    for (const message of this.take()) this.#log.add(message);
  }

  /** The messages so far may be a late reply, and go to the log. */
  withhold(): void {
    this.withheld = true;
    this.release();
  }

  #enter(state: Exchange<In>["state"]): void {
    this.state = state;
    if (state === "answered") this.since = Infinity;
    this.turn.wake();
  }
}
