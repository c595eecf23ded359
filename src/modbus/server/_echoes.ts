/**
 * Tells the echo of a server's reply from a request, on a bus.
 *
 * Most replies are no valid request, so a copy of one shows that the line
 * echoes, and another frame in its place shows that it does not. But the reply
 * to a write of one value repeats the request. Until the line is known, a copy
 * of such a reply is an echo only if it comes at once.
 */
import type { Port } from "../../port/mod.ts";
import { matchLength } from "../../util/bytes.ts";
import { wireTime } from "../_timing.ts";

/** Milliseconds that an adapter or a network may add to an echo. */
const LATENCY = 80;
/** Only a client that sends without waiting, as on TCP, gets further ahead. */
const MAX_REPLIES = 16;

interface Reply {
  frame: Uint8Array;
  repeatsRequest: boolean;
  /** The port had received this many bytes when the reply was written. */
  received: number;
  /** An echo that comes at once has begun by then. */
  deadline: number;
  /** When the next input came. */
  followedAt?: number;
}

export class Echoes {
  #port: Port;
  #tap: Disposable | undefined;
  #lineEchoes: boolean | undefined;
  #received = 0;
  /** Those whose echo may still come, oldest first. */
  #replies: Reply[] = [];

  constructor(port: Port) {
    this.#port = port;
    // With `true`, the port removes the echo itself.
    if (port.localEcho !== undefined) return;
    this.#tap = port.tap(({ direction, bytes, time }) => {
      if (direction === "out") return;
      this.#received += bytes.length;
      for (const reply of this.#replies) reply.followedAt ??= time;
    });
  }

  /** The echo to look for in the input, unless the line is known to have none. */
  get expected(): Uint8Array | undefined {
    return this.#lineEchoes === false ? undefined : this.#replies[0]?.frame;
  }

  /** Call it just before `frame` is written. */
  replying(frame: Uint8Array, request: Uint8Array): void {
    if (!this.#tap) return;
    const delay = LATENCY + wireTime(this.#port, frame.length);
    if (this.#replies.length === MAX_REPLIES) this.#replies.shift();
    this.#replies.push({
      frame,
      repeatsRequest: isSame(frame, request),
      received: this.#received,
      deadline: performance.now() + delay,
    });
  }

  /** Call it for each good frame that comes, whatever its unit. */
  isEcho(frame: Uint8Array): boolean {
    // A reply with no input after it was written after `frame` came.
    const earlier = this.#replies.filter((r) => r.followedAt !== undefined);
    const index = earlier.findIndex((reply) => isSame(reply.frame, frame));
    this.#replies.splice(0, index < 0 ? earlier.length : index + 1);
    if (index < 0) {
      // Any other byte since the reply might be its damaged echo.
      const since = this.#received - (earlier[0]?.received ?? NaN);
      if (since === frame.length) this.#lineEchoes = false;
      return false;
    }
    const { repeatsRequest, followedAt, deadline } = earlier[index];
    if (!repeatsRequest) this.#lineEchoes = true;
    return this.#lineEchoes ?? followedAt! <= deadline;
  }

  stop(): void {
    this.#tap?.[Symbol.dispose]();
  }
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && matchLength(a, 0, b) === a.length;
}
