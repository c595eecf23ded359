import { failure } from "./_failure.ts";
import { onIsolateEnd } from "./_isolate_end.ts";
import { watchWakePipe } from "./_wake_pipe.ts";
import {
  baudwire_clock,
  session_arm,
  session_begin,
  session_end,
  session_end_soon,
  session_next,
  session_wait,
} from "./library/bindings.ts";
import { loadLibrary } from "./library/load.ts";

/**
 * A pipe wakes JavaScript more cheaply than `session_wait` does, but its code
 * costs as much to load as hundreds of waits. A short script never needs it.
 */
let waitsBeforePipe = 32;

/**
 * The one native wait that all of an isolate's ports share. It lasts from the
 * first opening to the last close, and keeps the program running meanwhile.
 */
export class Session {
  static #current: Session | undefined;

  readonly handle: number;
  /** Add it to a native arrival time to get one of `performance.now()`. */
  readonly clockOffset: number = measureClockOffset();
  /** By a port's handle, what to call when it has an event. */
  readonly listeners: Map<number, () => void> = new Map();
  readonly #ending = new AbortController();
  readonly #ended: Promise<void>;
  readonly #stopWatching: () => void;
  #members = 0;

  /** The present session or a new one. Each call needs one `leave`. */
  static async join(action: string, address: string): Promise<Session> {
    const library = await loadLibrary();
    if (Session.#current === undefined) {
      const handle = session_begin(performance.timeOrigin);
      if (handle < 0) {
        using _library = library;
        throw failure(handle, action, address);
      }
      Session.#current = new Session(handle, library);
    } else {
      library[Symbol.dispose]();
    }
    Session.#current.#members++;
    return Session.#current;
  }

  private constructor(handle: number, library: Disposable) {
    this.handle = handle;
    this.#stopWatching = onIsolateEnd(() => session_end_soon(handle));
    this.#ended = this.#listen().finally(() => library[Symbol.dispose]());
  }

  /** After the last member's call resolves, nothing of the session is left. */
  async leave(): Promise<void> {
    if (--this.#members > 0) return;
    Session.#current = undefined;
    this.#stopWatching();
    session_end(this.handle);
    this.#ending.abort();
    await this.#ended;
  }

  async #listen(): Promise<void> {
    const { handle } = this;
    const onByte = (): void => this.#dispatch(session_arm(handle));
    for (let triedPipe = false;;) {
      if (!triedPipe && waitsBeforePipe-- <= 0) {
        triedPipe = true;
        await watchWakePipe(handle, onByte, this.#ending.signal);
      }
      const count = await session_wait(handle);
      if (count < 0) return;
      this.#dispatch(count);
    }
  }

  /** `count` bounds the work, so that a flood cannot starve the event loop. */
  #dispatch(count: number): void {
    for (; count > 0; count--) {
      try {
        this.listeners.get(session_next(this.handle))?.();
      } catch (error) {
        reportError(error);
      }
    }
  }
}

/** An estimate on the low side, so that no arrival lies in the future. */
function measureClockOffset(): number {
  let offset = -Infinity;
  for (let i = 0; i < 5; i++) {
    offset = Math.max(offset, performance.now() - baudwire_clock());
  }
  return offset;
}
