/**
 * What a device still owes: the requests that got no reply. A device answers in
 * order and at most once, but it may be late by any time, and it may not have
 * heard. So time clears nothing. A reply clears the oldest request that it
 * fits, and all before that one, which the device has passed over.
 *
 * The ledger may hold more than the device will really send, but never less.
 * So a reply that fits nothing in the ledger is not a late one.
 */
import { channelAccess } from "../port/engine/access.ts";
import type { Port } from "../port/mod.ts";
import { setBounded } from "../util/set_bounded.ts";
import { lasting } from "./lasting.ts";

/** A request, as far as its reply can be recognised. */
export interface Owed<Reply> {
  /** Equal for requests that the same replies fit. Repeats become a count. */
  readonly kind: unknown;
  /** Whether `reply` could answer it. It must have no side effects. */
  fits(reply: Reply): boolean;
  /** For a reply of several messages: whether this one is the last. */
  ends?(reply: Reply): boolean;
  /** It was sent only to get in step with the device. */
  readonly isSync?: boolean;
  /**
   * Stands for it in a long ledger. It must fit the same replies or more, and
   * have one of few kinds, so that memory stays flat in an outage.
   */
  readonly general?: Owed<Reply>;
  /** Called when a reply is counted as this request's. */
  onReply?(reply: Reply): void;
}

/** A reply, or a part of one, that was counted as an owed request's. */
export interface Payment<Reply> {
  request: Owed<Reply>;
  /** False if more messages of that reply are due. */
  whole: boolean;
}

/** `count` requests in a row, each of which is one of `requests`. */
interface Run<Reply> {
  requests: Owed<Reply>[];
  count: number;
  /** The input's offset when the first was written. */
  since: number;
}

/** With more runs, two in the middle become one, and lose their order. */
const MAX_RUNS = 16;
const MAX_KINDS_IN_RUN = 1024;
/** Past this many units or ids, the oldest ledger is forgotten. */
const MAX_LEDGERS = 1024;

/** What one unit owes, oldest first. */
export class Ledger<Reply> {
  /** Until this time an owed reply is likely, and nothing should be asked. */
  busyUntil = 0;
  /** When the `grace` of the latest request that was given up ends. */
  graceEnd = 0;
  /** All is forgiven at this time, unless another reply comes first. */
  forgiveAt = Infinity;
  /** Milliseconds that the unit's latest prompt reply took. */
  pace = Infinity;
  /** How many calls have run out of syncs since the unit last owed nothing. */
  shortfalls = 0;
  #runs: Run<Reply>[] = [];

  get isEmpty(): boolean {
    if (this.forgiveAt !== Infinity && performance.now() >= this.forgiveAt) {
      this.clear();
    }
    return this.#runs.length === 0;
  }

  /** Whether nothing but syncs is owed. */
  get isInStep(): boolean {
    return !this.some(({ isSync }) => !isSync);
  }

  /** Notes `count` unanswered attempts, written from the offset `since` on. */
  add(request: Owed<Reply>, count = 1, since = 0): void {
    const last = this.isEmpty ? undefined : this.#runs.at(-1)!;
    if (!last) this.shortfalls = 0;
    this.forgiveAt = Infinity;
    if (last?.requests.length === 1 && last.requests[0].kind === request.kind) {
      last.count += count;
    } else this.#runs.push({ requests: [request], count, since });
    if (this.#runs.length > MAX_RUNS) this.#merge(MAX_RUNS / 2);
  }

  /** Whether `test` accepts an owed request. `count` is the size of its run. */
  some(test: (request: Owed<Reply>, count: number) => boolean): boolean {
    return !this.isEmpty &&
      this.#runs.some(({ requests, count }) =>
        requests.some((request) => test(request, count))
      );
  }

  /**
   * Counts `reply`, which began at `offset`, for the oldest request that it
   * fits. If there is none, it returns nothing, and the reply is not a late one.
   */
  pay(reply: Reply, offset = Infinity): Payment<Reply> | undefined {
    if (this.isEmpty) return undefined;
    let part: Payment<Reply> | undefined;
    for (const [index, run] of this.#runs.entries()) {
      if (offset < run.since) break;
      // Only a sync's reply shows that an unfinished reply will never end.
      const fitting = run.requests.filter((request) =>
        (!part || request.isSync) && holds(() => request.fits(reply), true)
      );
      if (fitting.length === 0) continue;
      this.forgiveAt = Infinity;
      const request = fitting.find(({ isSync }) => isSync) ?? fitting[0];
      const isLast = (owed: Owed<Reply>): boolean =>
        holds(() => owed.ends?.(reply) ?? true, false);
      if (!(request.isSync ? isLast(request) : fitting.every(isLast))) {
        part ??= { request, whole: false };
        continue;
      }
      this.#runs.splice(0, --run.count === 0 ? index + 1 : index);
      request.onReply?.(reply);
      return { request, whole: true };
    }
    return part;
  }

  /** Forgives all that is owed, as when a later request has got its own reply. */
  clear(): void {
    if (this.#runs.length > 0) this.#runs = [];
    this.forgiveAt = Infinity;
  }

  /** The input is that of a new port, whose offsets begin at 0. */
  restartOffsets(): void {
    for (const run of this.#runs) run.since = 0;
  }

  #merge(index: number): void {
    const [first, second] = this.#runs.slice(index, index + 2);
    const kinds = new Map<unknown, Owed<Reply>>();
    for (const owed of [...first.requests, ...second.requests]) {
      const request = owed.general ?? owed;
      setBounded(kinds, request.kind, request, MAX_KINDS_IN_RUN);
    }
    first.requests = [...kinds.values()];
    first.count += second.count;
    this.#runs.splice(index + 1, 1);
  }
}

/** The ledgers of one protocol on one line, by unit. */
export class Ledgers<Reply> {
  #byUnit = new Map<unknown, Ledger<Reply>>();
  #input: WeakRef<{ readonly offset: number }> | undefined;
  /** Where the input stood at `pause`. */
  #pausedAt: number | undefined;

  /**
   * The ledgers of `port`. They outlive a client and, for a serial device or a
   * socket, a reconnection. Each `protocol` has its own, with its type of reply.
   */
  static of<Reply>(port: Port, protocol: string): Ledgers<Reply> {
    const ledgers = lasting(port, protocol, () => new Ledgers<Reply>());
    const { input } = channelAccess(port).reader;
    if (ledgers.#input?.deref() !== input) {
      ledgers.#input = new WeakRef(input);
      ledgers.#pausedAt = undefined;
      for (const ledger of ledgers.#byUnit.values()) ledger.restartOffsets();
    }
    return ledgers;
  }

  /** The ledger of `unit`. A protocol with one device passes none. */
  get(unit?: unknown): Ledger<Reply> {
    let ledger = this.#byUnit.get(unit);
    if (!ledger) {
      setBounded(this.#byUnit, unit, ledger = new Ledger(), MAX_LEDGERS);
    }
    return ledger;
  }

  /** The ledger of `unit`, if that owes something. */
  owing(unit?: unknown): Ledger<Reply> | undefined {
    const ledger = this.#byUnit.get(unit);
    return ledger?.isEmpty ? undefined : ledger;
  }

  /** The time until which a late reply of any unit is still waited for. */
  get graceEnd(): number {
    const owing = [...this.#byUnit.values()].filter(({ isEmpty }) => !isEmpty);
    return Math.max(0, ...owing.map(({ graceEnd }) => graceEnd));
  }

  /** The protocol stops reading the port. */
  pause(): void {
    this.#pausedAt = this.#input?.deref()?.offset;
  }

  /** The protocol reads again. If the program took input meanwhile, nothing is owed. */
  resume(): void {
    const offset = this.#input?.deref()?.offset;
    if ((this.#pausedAt ?? offset) !== offset) {
      for (const ledger of this.#byUnit.values()) ledger.clear();
    }
    this.#pausedAt = undefined;
  }
}

/** `test` is the program's, and its call has ended: a throw can fail nothing. */
function holds(test: () => boolean, onThrow: boolean): boolean {
  try {
    return test();
  } catch {
    return onThrow;
  }
}
