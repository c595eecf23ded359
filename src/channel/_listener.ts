import { type Attempt, NEED_MORE, PAUSED } from "../framing/engine/decoder.ts";
import { Discards } from "../framing/engine/discards.ts";
import { type Recipe, recipeOf } from "../framing/engine/recipe.ts";
import type { Framing } from "../framing/framing.ts";
import type { Last } from "../framing/scanner.ts";
import type { ChannelAccess } from "../port/engine/access.ts";
import type { Read } from "../port/engine/reader.ts";
import { FrameRead } from "../port/engine/reads.ts";
import { countBytes, showBytes } from "../util/describe.ts";
import { afterTurn, type Pacer } from "../util/pacer.ts";
import { findHiddenReply } from "./_hidden_reply.ts";
import type { Router } from "./_router.ts";

/** The one endless read by which a channel holds its port. */
export class Listener<In> implements Read<void> {
  #reader: ChannelAccess["reader"];
  #listening = false;
  #router: Router<In>;
  #onEnd: (error: unknown) => void;
  #frames: FrameRead<In>;
  /** Messages that came while a request waited, and did not answer it. */
  #unmatched = new Discards();
  /** The offset after the latest message. */
  #messageEnd = 0;
  #recipe: Recipe;
  /** Milliseconds of silence after which an incomplete frame is in doubt. */
  #resyncAfter: () => number;
  /** Where the input ended at the latest search for a hidden reply. */
  #searched = 0;
  /** Incomplete frames that begin before this offset are given up. */
  #giveUpBefore = 0;

  /** `onEnd` is called when no more messages will come. */
  constructor(
    reader: ChannelAccess["reader"],
    framing: Framing<In, never>,
    router: Router<In>,
    resyncAfter: () => number,
    onEnd: (error: unknown) => void,
  ) {
    this.#recipe = recipeOf(framing);
    this.#resyncAfter = resyncAfter;
    this.#reader = reader;
    this.#router = router;
    this.#onEnd = onEnd;
    // With a conversion, the decoder keeps each message's bytes in `wire`.
    const tracked = framing.skipErrors().map((message) => message);
    this.#frames = new FrameRead(reader, tracked);
  }

  get wakeAt(): number {
    return this.#frames.wakeAt;
  }

  start(): void {
    this.#listening = true;
    this.#messageEnd = this.#reader.input.offset;
    this.#reader.runExclusively(this).catch((error) => {
      this.stop();
      this.#onEnd(error);
    });
  }

  stop(): void {
    if (!this.#listening) return;
    this.#listening = false;
    this.#reader.withdraw(this, undefined);
  }

  /** The offset after the last byte that has arrived. */
  inputEnd(): number {
    const { input } = this.#reader;
    this.#reader.catchUp();
    return input.offset + input.length;
  }

  /** A request is written now. Returns the offset at which its reply may begin. */
  beginRequest(): number {
    const end = this.inputEnd();
    this.#frames.discards.split();
    this.#unmatched.split();
    return end;
  }

  /** Nothing has come for `resyncAfter`. */
  get isSilent(): boolean {
    return this.#frames.now() >= this.#silentAt;
  }

  /** A frame has begun, and then nothing came for `resyncAfter`. */
  get stoppedInFrame(): boolean {
    const { input, needsMore } = this.#reader;
    return input.length > 0 && needsMore &&
      input.arrivals.fromRealTime(performance.now()) >= this.#silentAt;
  }

  /** Gives up an incomplete frame, so that the next bytes cannot complete it. */
  dropInput(): void {
    const { input, stats } = this.#reader;
    stats.bytesDiscarded += input.length;
    input.drop();
  }

  /** What came after the latest message, for the message of a timeout. */
  describeRest(): string | undefined {
    return this.describeInput(this.#messageEnd);
  }

  /** What came from `offset` on, if anything, for the message of a timeout. */
  describeInput(offset: number): string | undefined {
    const { input } = this.#reader;
    const length = input.offset + input.length - offset;
    if (length <= 0) return undefined;
    const damaged = this.#frames.discards.describe(offset);
    const unmatched = this.#unmatched.describe(offset);
    return [
      `${countBytes(length)} came`,
      damaged && `dropped ${damaged}`,
      unmatched && `skipped ${unmatched}`,
      input.length > 0 &&
      `${showBytes(input.view(input.length))} is not a whole frame`,
    ].filter(Boolean).join("; ");
  }

  /** Resolves when every frame that has arrived by now is delivered. */
  async catchUp(): Promise<void> {
    const reader = this.#reader;
    const end = this.inputEnd();
    while (this.#listening && !reader.needsMore && reader.input.offset < end) {
      await new Promise<void>((resolve) => afterTurn(resolve));
    }
  }

  attempt(last: Last, pacer?: Pacer): Attempt<void> {
    const { input } = this.#reader;
    const { wire } = this.#frames;
    while (this.#listening) {
      if (this.#router.log.shouldYield()) return PAUSED;
      const cut = input.offset < this.#giveUpBefore && "cut";
      const message = this.#frames.attempt(last || cut, pacer);
      if (message === PAUSED) return PAUSED;
      if (message === NEED_MORE) {
        if (this.#judgeSilence()) continue;
        return NEED_MORE;
      }
      this.#messageEnd = input.offset;
      const refusal = this.#router.deliver(message, wire.offset);
      if (refusal) this.#unmatched.add(wire, refusal);
      if (pacer?.due()) return PAUSED;
    }
  }

  get #silentAt(): number {
    return this.#reader.input.arrivals.quietSince + this.#resyncAfter();
  }

  /**
   * After a silence, bytes that are no frame may hide the reply, or be the reply
   * with damage. True means that the input needs another look.
   */
  #judgeSilence(): boolean {
    const { input } = this.#reader;
    const end = input.offset + input.length;
    if (end === this.#messageEnd || end === this.#searched) return false;
    if (!this.#recipe.resync || this.#router.waiting === 0) return false;
    const { sole } = this.#router;
    const hasReplyLength = sole && sole.question.replyLength ===
        end - Math.max(sole.lastOffset, this.#messageEnd);
    if (input.length === 0 && !hasReplyLength) return false;
    if (!this.isSilent) {
      this.#frames.wakeBy(this.#silentAt);
      return false;
    }

    this.#searched = end;
    const found = findHiddenReply<In>(
      this.#recipe,
      input.view(input.length),
      input.arrivals.first,
      (message, at) => this.#router.wouldAnswer(message, input.offset + at),
    );
    if (found !== -1) this.#giveUpBefore = input.offset + found + 1;
    else if (hasReplyLength) sole.spoil();
    return found !== -1;
  }
}
