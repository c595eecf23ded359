import { FrameError } from "../framing/frame_error.ts";
import type { Turn } from "./_turn.ts";

/** One request's wait for its reply, over all of its attempts. */
export class Exchange<In> {
  readonly match: ((message: In) => boolean) | undefined;
  /** It is woken when the reply is whole. */
  readonly turn: Turn;
  /**
   * Frames that begin at this offset or later may answer. It is `Infinity`
   * before the request is written and once the reply is whole.
   */
  since = Infinity;
  /** The last of the messages has come. */
  complete = false;

  #until: (message: In) => boolean;
  #maxMessages: number;
  #messages: In[] = [];

  constructor(
    match: ((message: In) => boolean) | undefined,
    until: (message: In) => boolean,
    maxMessages: number,
    turn: Turn,
  ) {
    this.#maxMessages = maxMessages;
    this.match = match;
    this.#until = until;
    this.turn = turn;
  }

  accept(message: In): void {
    this.complete = this.#until(message);
    if (!this.complete && this.#messages.length + 1 >= this.#maxMessages) {
      throw new FrameError(
        `Cannot collect a reply: ${this.#maxMessages} messages came, and ` +
          "until accepted none of them; check until, or raise maxMessages",
        { reason: "too-long" },
      );
    }
    this.#messages.push(message);
    if (!this.complete) return;
    this.since = Infinity;
    this.turn.wake();
  }

  /** Hands over the messages so far, and starts again. */
  take(): In[] {
    this.complete = false;
    const messages = this.#messages;
    this.#messages = [];
    return messages;
  }
}
