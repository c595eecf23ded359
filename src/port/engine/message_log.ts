import { Pacer } from "../../util/pacer.ts";
import { Queue } from "../../util/queue.ts";
import {
  checkWait,
  checkWaitOptions,
  type WaitOptions,
} from "../../util/wait.ts";
import { Call } from "./call.ts";
import { DONE } from "./reads.ts";

/** For loops that end at once and are started again, perhaps on a new log. */
const pacer = new Pacer();

/** A loop's place in a log. */
interface Cursor {
  position: number;
  /** The log's `#unseenDrops` when this loop last looked. */
  unseenDrops: number;
  done: boolean;
}

/**
 * A bounded run of messages, of which each loop gets all. A new loop begins
 * with the first that no loop has had.
 */
export class MessageLog<T> {
  #capacity: number;
  #what: string;
  #beforeTimeout: (() => string) | undefined;
  /** By position, from `#oldest` up to `#next`. */
  #messages = new Map<number, T>();
  #oldest = 0;
  #next = 0;
  /** No loop has had this position, or any later one. */
  #unseen = 0;
  /** Messages that went before any loop had them. */
  #unseenDrops = 0;
  /** Messages that one loop had, and a slower one missed. */
  #lateDrops = 0;
  #loops = 0;
  /** A loop took a message since `shouldYield` last found the log full. */
  #moved = false;
  #calls = new Queue<Call<Cursor>>();
  #end: { failure: unknown } | undefined;

  /**
   * `what` is the action of a loop, for a timeout's message. `beforeTimeout`
   * adds the messages that have arrived, and returns that message's details.
   */
  constructor(capacity: number, what: string, beforeTimeout?: () => string) {
    this.#beforeTimeout = beforeTimeout;
    this.#capacity = capacity;
    this.#what = what;
  }

  get dropped(): number {
    return this.#unseenDrops + this.#lateDrops;
  }

  /**
   * Whether to give the loops a turn before the next `add`, which would drop a
   * message. Loops that did nothing with their last turn get no other.
   */
  shouldYield(): boolean {
    if (this.#messages.size < this.#capacity || !this.#moved) return false;
    this.#moved = false;
    return this.#loops > 0;
  }

  add(message: T): void {
    this.#messages.set(this.#next++, message);
    this.#serve();
    if (this.#messages.size <= this.#capacity) return;
    if (this.#oldest === this.#unseen) {
      this.#unseen++;
      this.#unseenDrops++;
    }
    this.#messages.delete(this.#oldest++);
  }

  /** Loops end after the last message: they throw `failure`, if there is one. */
  end(failure?: unknown): void {
    this.#end ??= { failure };
    this.#serve();
  }

  /** `timeout` applies to each message. `onDone` runs when the loop has ended. */
  loop(options?: WaitOptions, onDone?: () => void): AsyncIterableIterator<T> {
    checkWaitOptions(options);
    const cursor = {
      position: this.#unseen,
      unseenDrops: this.#unseenDrops,
      done: false,
    };
    this.#loops++;
    const finish = (): Promise<IteratorResult<T>> => {
      if (!cursor.done) {
        cursor.done = true;
        this.#loops--;
        this.#serve();
        onDone?.();
      }
      return Promise.resolve(DONE);
    };
    const next = async (): Promise<IteratorResult<T>> => {
      let result: IteratorResult<T> = DONE;
      try {
        if (!cursor.done) result = await this.#wait(cursor, options);
        return result;
      } finally {
        if (result.done) {
          finish();
          await pacer.pauseSometimes();
        }
      }
    };
    return {
      next,
      return: finish,
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  #wait(cursor: Cursor, options?: WaitOptions): Promise<IteratorResult<T>> {
    const timeout = checkWait(options);
    const call = new Call(this.#calls, cursor);
    call.onCancel(
      this.#what,
      options?.signal,
      timeout,
      (reason, timedOut) => call.reject(reason, timedOut),
      this.#beforeTimeout,
    );
    this.#answer(call);
    return call.promise as Promise<IteratorResult<T>>;
  }

  #serve(): void {
    if (this.#calls.first === undefined) return;
    for (const call of [...this.#calls]) this.#answer(call);
  }

  #answer(call: Call<Cursor>): void {
    const cursor = call.job;
    if (cursor.done) return call.resolve(DONE);
    if (cursor.position < this.#oldest) {
      const counted = this.#unseenDrops - cursor.unseenDrops;
      this.#lateDrops += this.#oldest - cursor.position - counted;
      cursor.position = this.#oldest;
    }
    cursor.unseenDrops = this.#unseenDrops;
    if (cursor.position < this.#next) {
      const value = this.#messages.get(cursor.position++);
      this.#moved = true;
      this.#unseen = Math.max(this.#unseen, cursor.position);
      while (this.#loops === 1 && this.#oldest < cursor.position) {
        this.#messages.delete(this.#oldest++);
      }
      call.resolve({ done: false, value });
    } else if (this.#end?.failure !== undefined) call.reject(this.#end.failure);
    else if (this.#end) call.resolve(DONE);
  }
}
