import { failure } from "./_failure.ts";
import {
  baudwire_clock,
  session_begin,
  session_end,
  session_end_soon,
  session_next,
  session_wait,
} from "./library/bindings.ts";
import { loadLibrary } from "./library/load.ts";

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
  readonly #library: Disposable;
  readonly #ended = Promise.withResolvers<void>();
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
    this.#library = library;
    addEventListener("unload", this.#onUnload);
    session_wait(handle).then(this.#onEvent);
  }

  /** After the last member's call resolves, nothing of the session is left. */
  async leave(): Promise<void> {
    if (--this.#members > 0) return;
    Session.#current = undefined;
    removeEventListener("unload", this.#onUnload);
    session_end(this.handle);
    await this.#ended.promise;
  }

  /** Under `--watch` and `deno test`, the process outlives the isolate. */
  readonly #onUnload = (): void => void session_end_soon(this.handle);

  /** `count` bounds the work, so that a flood cannot starve the event loop. */
  readonly #onEvent = (count: number): void => {
    if (count < 0) {
      this.#library[Symbol.dispose]();
      return this.#ended.resolve();
    }
    for (; count > 0; count--) {
      try {
        this.listeners.get(session_next(this.handle))?.();
      } catch (error) {
        reportError(error);
      }
    }
    session_wait(this.handle).then(this.#onEvent);
  };
}

/** Errs low, so that no arrival lies in the future. */
function measureClockOffset(): number {
  let offset = -Infinity;
  for (let i = 0; i < 5; i++) {
    offset = Math.max(offset, performance.now() - baudwire_clock());
  }
  return offset;
}
