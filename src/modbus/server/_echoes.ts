/**
 * Tells the echo of a server's reply from a request, on a bus.
 *
 * Most replies are no valid request, so a copy of one shows that the line
 * echoes, and another frame in its place shows that it does not. But the reply
 * to a write of one value repeats the request. Until the line is known, a copy
 * of such a reply is an echo only if it comes at once.
 *
 * That guess can be wrong both ways, and listening cannot tell. A late echo looks
 * like a client that repeats its write, and the server answers itself. A client
 * that repeats its write at once looks like an echo, and loses every other one.
 * So after `MAX_DOUBTS`, the server answers "busy" once, which is no valid request.
 */
import type { Port } from "../../port/mod.ts";
import { equalBytes } from "../../util/bytes.ts";
import { wireTime } from "../_timing.ts";

/** Milliseconds that an adapter or a network usually adds to an echo, at most. */
const LATENCY = 80;
/** No echo is later than this. Clients often repeat a write every second. */
const MAX_LATENCY = 900;
const MAX_DOUBTS = 10;
/** Only a client that sends without waiting, as on TCP, gets further ahead. */
const MAX_REPLIES = 16;

interface Reply {
  frame: Uint8Array;
  /** The port had received this many bytes when the reply was written. */
  received: number;
  /** When it has left the wire. */
  sentAt: number;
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
  /** The latest reply that differs from its request, until its echo comes. */
  #telltale: Uint8Array | undefined;
  /** The reply whose copy was the last frame, and was dropped on a guess. */
  #dropped: Reply | undefined;
  /** Until then, any frame may be the echo of an answer to an echo. */
  #mayLoopUntil = -Infinity;
  /** Whether a copy that may have been a late echo was ever answered. */
  #answeredCopy = false;
  /** Requests in a row that may show a wrong guess. */
  #doubts = 0;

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

  /** Whether to answer "busy" to a write like the last one. */
  get mustAsk(): boolean {
    return this.#doubts >= MAX_DOUBTS;
  }

  /** Call it just before `frame` is written. */
  replying(frame: Uint8Array, request: Uint8Array): void {
    if (!this.#tap) return;
    if (!isSame(frame, request)) {
      this.#telltale = frame;
      this.#doubts = 0;
      if (!this.#lineEchoes) this.#mayLoopUntil = -Infinity;
    }
    const sentAt = performance.now() + wireTime(this.#port, frame.length);
    if (this.#replies.length === MAX_REPLIES) this.#replies.shift();
    this.#replies.push({ frame, received: this.#received, sentAt });
  }

  /** Call it for each good frame that comes, whatever its unit. */
  isEcho(frame: Uint8Array): boolean {
    if (!this.#tap) return false;
    const now = performance.now();
    // A reply with no input after it was written after `frame` came.
    const earlier = this.#replies.filter((r) => r.followedAt !== undefined);
    const index = earlier.findIndex((reply) => isSame(reply.frame, frame));
    const isTelltale = isSame(this.#telltale, frame);
    // Any other byte since the reply might be its damaged echo.
    const isInPlace = this.#received - earlier[0]?.received === frame.length;
    if (isTelltale) {
      this.#telltale = undefined;
      this.#lineEchoes = true;
      // The echoes of answers to echoes must not undo this.
      if (this.#answeredCopy) this.#mayLoopUntil = Infinity;
    } else if (index < 0 && isInPlace && now > this.#mayLoopUntil) {
      this.#lineEchoes = false;
    }
    // On a line that echoes, a late echo may come behind another frame.
    const lost = earlier.filter(({ sentAt }) =>
      !this.#lineEchoes || now - sentAt > MAX_LATENCY
    );
    this.#replies.splice(0, index < 0 ? lost.length : index + 1);
    if (this.#lineEchoes === undefined) {
      return this.#guess(frame, earlier[index], now);
    }
    this.#doubts = 0;
    return isTelltale || (index >= 0 && this.#lineEchoes);
  }

  stop(): void {
    this.#tap?.[Symbol.dispose]();
  }

  /** `copied` is the reply that has the bytes of `frame`, if any has. */
  #guess(frame: Uint8Array, copied: Reply | undefined, now: number): boolean {
    const dropped = this.#dropped;
    const delay = copied ? copied.followedAt! - copied.sentAt : Infinity;
    this.#dropped = delay <= LATENCY ? copied : undefined;
    if (this.#dropped) return true;
    const mayLoop = delay <= MAX_LATENCY || now <= this.#mayLoopUntil;
    this.#answeredCopy ||= mayLoop;
    if (mayLoop) this.#mayLoopUntil = now + MAX_LATENCY;
    // A client that got no reply would have waited for one.
    const mayBeRetry = isSame(dropped?.frame, frame) &&
      now - dropped!.sentAt > LATENCY;
    this.#doubts = mayLoop || mayBeRetry ? this.#doubts + 1 : 0;
    return false;
  }
}

function isSame(a: Uint8Array | undefined, b: Uint8Array): boolean {
  return a !== undefined && equalBytes(a, b);
}
