import { Alarm } from "./alarm.ts";
import { checkMilliseconds } from "./checks.ts";
import { describe } from "./describe.ts";
import { ignore } from "./ignore.ts";
import { type Place, Queue } from "./queue.ts";

/**
 * Every call that can wait takes these. An abort rejects with `signal.reason`,
 * a timeout with a `DOMException` named "TimeoutError". Either way the call has
 * taken no byte of a message, and the port stays usable.
 */
export interface WaitOptions {
  /** Ends the call at once when it aborts. */
  signal?: AbortSignal;
  /**
   * Milliseconds for the whole call, its time in the queue included. 0 takes
   * only what has already arrived; `Infinity` overrides a default.
   */
  timeout?: number;
}

/**
 * `what` is the action that failed, as in "read from /dev/ttyUSB0". `details`
 * say what was wanted and what came.
 */
export function timeoutError(
  what: string,
  milliseconds: number,
  details?: string,
): DOMException {
  return new DOMException(
    `Cannot ${what}: timed out after ${milliseconds} ms` +
      (details ? `, ${details}` : ""),
    "TimeoutError",
  );
}

/**
 * Rejects with `error`, whose stack then names the callers that await the
 * result. An error that was made in a timer has none of them.
 */
export async function rejectWithCallers(error: unknown): Promise<never> {
  // The runtime finds them by following the promises, which must be linked first.
  await undefined;
  await undefined;
  (Error as { captureStackTrace?(error: unknown, above: unknown): void })
    .captureStackTrace?.(error, rejectWithCallers);
  throw error;
}

/** Throws if the options are wrong or already aborted; returns the timeout. */
export function checkWait(
  options: WaitOptions | undefined,
  defaultTimeout = Infinity,
): number {
  const timeout = checkWaitOptions(options, defaultTimeout);
  options?.signal?.throwIfAborted();
  return timeout;
}

/** As `checkWait`, but an aborted signal passes: for making a loop. */
export function checkWaitOptions(
  options: WaitOptions | undefined,
  defaultTimeout = Infinity,
): number {
  if (options === undefined || options === null) return defaultTimeout;
  if (typeof options !== "object" || options instanceof AbortSignal) {
    throw new TypeError(
      `Cannot use ${describe(options)} as options: ` +
        "pass an object, as in { signal, timeout }",
    );
  }
  const { signal, timeout } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError(
      `Cannot use ${describe(signal)} as signal: use an AbortSignal`,
    );
  }
  return checkMilliseconds("timeout", timeout ?? defaultTimeout);
}

/** Stops something that was started. It may be called more than once. */
export type Stop = () => void;

type AbortListener = (reason: unknown) => void;

/**
 * A signal gets one real listener however many calls share it, because adding
 * and removing listeners takes time in proportion to their number. A `Set` would
 * do, but allocates each time that it becomes empty.
 */
const abortListeners = new WeakMap<AbortSignal, Queue<AbortListener>>();

function dispatchAbort(this: AbortSignal): void {
  for (const listener of abortListeners.get(this) ?? []) listener(this.reason);
}

/** Calls `listener` when `signal`, which has not aborted yet, does. */
export function onAbort(
  signal: AbortSignal | undefined,
  listener: AbortListener,
): Stop {
  if (signal === undefined) return ignore;
  const listeners = abortListeners.get(signal) ?? new Queue();
  if (listeners.first === undefined) {
    abortListeners.set(signal, listeners);
    signal.addEventListener("abort", dispatchAbort);
  }
  let place: Place<AbortListener> | undefined = listeners.push((reason) => {
    if (place) listener(reason);
  });
  return () => {
    if (!place) return;
    listeners.remove(place);
    place = undefined;
    if (listeners.first === undefined) {
      signal.removeEventListener("abort", dispatchAbort);
    }
  };
}

/**
 * A controller whose signal makes `onAbort` cheap, because its real listener is
 * never removed. For a signal that many calls use, one after another.
 */
export function sharedController(): AbortController {
  const controller = new AbortController();
  onAbort(controller.signal, ignore);
  return controller;
}

/**
 * Calls `cancel` with the reason when `signal` aborts or `timeout` passes.
 * `details` is called just before a timeout, for its message.
 */
export function onCancel(
  what: string,
  signal: AbortSignal | undefined,
  timeout: number,
  cancel: (reason: unknown, timedOut?: boolean) => void,
  details?: () => string | undefined,
): Stop {
  const stopListening = onAbort(signal, cancel);
  if (timeout === Infinity) return stopListening;
  const alarm = new Alarm(() =>
    cancel(timeoutError(what, timeout, details?.()), true)
  );
  alarm.set(performance.now() + timeout);
  return () => {
    stopListening();
    alarm.clear();
  };
}

/** Resolves after at least this long, or rejects when `signal` aborts. */
export function sleep(
  milliseconds: number,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const alarm = new Alarm(() => {
      stop();
      resolve();
    });
    const stop = onAbort(signal, (reason) => {
      stop();
      alarm.clear();
      reject(reason);
    });
    alarm.set(performance.now() + milliseconds);
  });
}

/**
 * Runs `work`, but rejects at once on an abort or a timeout. A result that comes
 * after that goes to `discard`. `what` is the action, as in "open /dev/ttyUSB0".
 */
export function cancellable<T>(
  what: string,
  options: WaitOptions | undefined,
  work: (signal: AbortSignal) => Promise<T>,
  discard?: (late: T) => unknown,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timeout = checkWait(options);
    const cancelled = new AbortController();
    const stop = onCancel(what, options?.signal, timeout, cancel);
    function cancel(reason: unknown, timedOut?: boolean): void {
      stop();
      cancelled.abort(reason);
      if (timedOut) resolve(rejectWithCallers(reason));
      else reject(reason);
    }
    const run = async (): Promise<void> => {
      const result = await work(cancelled.signal);
      stop();
      if (cancelled.signal.aborted) await discard?.(result);
      else resolve(result);
    };
    run().catch((error) => {
      stop();
      reject(error);
    });
  });
}
