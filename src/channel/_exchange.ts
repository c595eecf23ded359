import { FrameError } from "../framing/frame_error.ts";
import { onCancel } from "../util/wait.ts";

/** One request's wait for its reply, over all of its attempts. */
export class Exchange<In> {
  readonly match: ((message: In) => boolean) | undefined;
  /** Ends the request with an error. */
  readonly cancel: (reason: unknown) => void;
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
  #wake: (() => void) | undefined;

  constructor(
    match: ((message: In) => boolean) | undefined,
    until: (message: In) => boolean,
    maxMessages: number,
    cancel: (reason: unknown) => void,
  ) {
    this.#maxMessages = maxMessages;
    this.match = match;
    this.#until = until;
    this.cancel = cancel;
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
    this.#wake?.();
  }

  /** Hands over the messages so far, and starts again. */
  take(): In[] {
    this.complete = false;
    return this.#messages.splice(0);
  }

  /** Resolves when the reply is whole or `timeout` has passed. */
  wait(timeout: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.complete) return resolve();
      signal.throwIfAborted();
      const stop = onCancel("wait", signal, timeout, (reason, timedOut) => {
        stop();
        if (timedOut) resolve();
        else reject(reason);
      });
      this.#wake = () => {
        stop();
        resolve();
      };
    });
  }
}
