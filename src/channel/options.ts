import { checkLimit, checkMilliseconds, refuse } from "../util/checks.ts";

/** Defaults for a channel's requests; each request may override them. */
export interface RetryOptions {
  /**
   * Milliseconds for each attempt, from when it has been written; default 1000.
   * For a deadline on the whole call, pass a `signal`.
   */
  timeout?: number;
  /** Further attempts after a timeout or a `retryOn` reply. Default 0. */
  retries?: number;
  /**
   * Where there is no sync request: after a request that got no reply, the next
   * one waits this long for the late reply. If that does not come, the next
   * reply is held this long, to see whether a second follows. Default: the
   * timeout, at most 1000; 0 with `id`.
   */
  grace?: number;
}

/** Options of a {@linkcode Channel}. */
export interface ChannelOptions<In, Out> extends RetryOptions {
  /** Messages that are not replies, such as telemetry or "RING". */
  unsolicited?(message: In): boolean;
  /**
   * Pairs replies with requests, so that many can be under way at once. Without
   * it, requests take turns, as do two with the same id. Ids are compared as
   * the keys of a `Map` are.
   */
  id?: { request(message: Out): unknown; reply(message: In): unknown };
  /**
   * A harmless request, whose reply `match` tells from all others. After a
   * request that got no reply it is sent first, and its reply shows that the
   * late one can no longer come. While it gets none, requests are not sent.
   */
  sync?: { message: Out; match(reply: In): boolean };
  /** Messages kept for `messages()`; past it the oldest go. Default 10,000. */
  backlog?: number;
  /**
   * Milliseconds of silence before each message that is sent, and before each
   * transaction. It counts from the last byte in either direction, and on a
   * serial port from when the last written byte has left the wire. Default 0.
   */
  gap?: number;
  /**
   * A stray byte can look like the start of a long frame, and hide a reply.
   * After this many milliseconds of silence that frame is given up, if doing so
   * uncovers a reply whose checksum holds. A reply that has stopped for this
   * long when its request is sent again does not count. Default 20;
   * `Infinity` is never.
   */
  resyncAfter?: number;
}

/** Options of one request. */
export interface RequestOptions<In> extends RetryOptions {
  /** Ends the request at once, in the queue or later. */
  signal?: AbortSignal;
  /** Which messages answer this request. It overrides `unsolicited`. */
  match?(message: In): boolean;
  /**
   * Replies that need another attempt, such as NAK. The last is returned.
   */
  retryOn?(reply: In): boolean;
}

export const DEFAULT_RESYNC_AFTER = 20;
const DEFAULT_TIMEOUT = 1000;
const MAX_DEFAULT_GRACE = 1000;

/** A request's options over its channel's, checked, with the defaults. */
export function retryPolicy(
  channel: RetryOptions & { id?: unknown },
  request?: RetryOptions,
): Required<RetryOptions> {
  const timeout = checkMilliseconds(
    "timeout",
    request?.timeout ?? channel.timeout ?? DEFAULT_TIMEOUT,
  );
  const retries = request?.retries ?? channel.retries ?? 0;
  checkLimit("retries", retries, 0);
  const grace = checkMilliseconds(
    "grace",
    request?.grace ?? channel.grace ??
      (channel.id ? 0 : Math.min(timeout, MAX_DEFAULT_GRACE)),
  );
  return { timeout, retries, grace };
}

export function checkGap(gap: number): void {
  if (checkMilliseconds("gap", gap) === Infinity) {
    refuse("gap", gap, "a finite number of milliseconds");
  }
}
