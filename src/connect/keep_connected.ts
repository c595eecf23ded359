import { FrameError } from "../framing/frame_error.ts";
import type { Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { checkMilliseconds, refuse } from "../util/checks.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { cancellable, onAbort, sleep } from "../util/wait.ts";

/**
 * What `keepConnected` has just seen: an open port, the end of one, or a failure
 * to open. `retryIn` is in milliseconds.
 */
export type ConnectionEvent =
  | { type: "connected"; port: Port }
  | { type: "disconnected" | "failed"; error?: Error; retryIn: number };

/** Options of {@linkcode keepConnected}. */
export interface KeepConnectedOptions {
  /** Closes the port and ends the loop. */
  signal?: AbortSignal;
  /** The first delay before another try, in milliseconds. Default 100. */
  minDelay?: number;
  /** The longest delay, in milliseconds. Default 2000. */
  maxDelay?: number;
  /**
   * Called for each connection, loss and failed try. `attempt` counts the tries
   * to open from 1, and starts over after each connection has ended.
   */
  onEvent?: (event: ConnectionEvent, attempt: number) => void;
}

function isTransient(error: unknown): error is Error {
  if (error instanceof PortError) return error.code !== "unsupported";
  return error instanceof FrameError ||
    isTimeout(error);
}

/**
 * Opens a port, runs `use`, closes the port, and does it again, until `signal`
 * aborts; then it resolves. A `PortError`, a `FrameError` or a timeout from
 * either function means "try again", after a delay that doubles from `minDelay`
 * (100 ms) to `maxDelay` (2 s) and starts over once bytes have arrived. Any
 * other error, or "unsupported", rejects.
 *
 * An abort closes the port, which ends its reads, and then waits for `use` to
 * return. Whatever else `use` waits for should also end on `port.closeSignal`.
 *
 * @example
 * ```ts
 * import { keepConnected, listenTcp, openPort } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using listener = await listenTcp({ port: 0 });
 * const stop = new AbortController();
 * const seen: string[] = [];
 * const running = keepConnected(
 *   (signal) => openPort(listener.address, { signal }),
 *   async (port) => {
 *     for await (const line of port.lines()) {
 *       if (seen.push(line) === 2) stop.abort();
 *     }
 *   },
 *   { signal: stop.signal },
 * );
 * for (const line of ["before", "after"]) {
 *   await using device = await listener.accept();
 *   await device.writeLine(line);
 * }
 * await running;
 * assert.deepEqual(seen, ["before", "after"]);
 * ```
 */
export async function keepConnected<P extends Port>(
  open: (signal: AbortSignal) => Promise<P>,
  use: (port: P) => Promise<void>,
  options: KeepConnectedOptions = {},
): Promise<void> {
  const {
    signal,
    onEvent,
    minDelay = Math.min(100, options.maxDelay ?? 100),
    maxDelay = Math.max(2000, minDelay),
  } = options;
  checkMilliseconds("minDelay", minDelay);
  if (checkMilliseconds("maxDelay", maxDelay) < minDelay) {
    refuse("maxDelay", maxDelay, `at least minDelay, which is ${minDelay}`);
  }
  const isStop = (error: unknown) =>
    signal?.aborted && (error === signal.reason ||
      error instanceof Error && error.name === "AbortError");

  let delay = minDelay;
  for (let attempt = 1; !signal?.aborted; attempt++) {
    let port: P | undefined;
    let error: Error | undefined;
    const close = () => port?.close();
    const stopListening = onAbort(signal, close);
    try {
      port = await cancellable(
        "open",
        { signal },
        open,
        (late) => late.close(),
      );
      if (signal?.aborted) return;
      onEvent?.({ type: "connected", port }, attempt);
      await use(port);
    } catch (thrown) {
      if (isStop(thrown)) return;
      if (!isTransient(thrown)) throw thrown;
      error = thrown;
    } finally {
      stopListening();
      await close();
    }
    if (signal?.aborted) return;

    error ??= await port?.closed;
    if (port && port.stats.bytesReceived > 0) delay = minDelay;
    onEvent?.({
      type: port ? "disconnected" : "failed",
      ...error && { error },
      retryIn: delay,
    }, attempt);
    if (port) attempt = 0;
    // It rejects only for the abort, which ends the loop.
    await sleep(delay, signal).catch(() => {});
    delay = Math.min(maxDelay, Math.max(1, delay * 2));
  }
}
