/**
 * Chooses what to ask a unit that owes a reply. Each step is tried once:
 *
 * 1. A read by a function that nothing owed has. Even its exception tells.
 * 2. A read that the unit has answered, with another count, since some units
 *    ignore a function that they lack.
 * 3. That read itself, for as long as the unit is silent. It only shows when the
 *    unit is back, and then the steps begin again.
 *
 * So an outage of any length adds two syncs to the ledger, and a count. A unit
 * that answers step 3 and still ignores the others gets the weaker rule.
 */
import type { Ledger } from "../../channel/mod.ts";
import { LIMITS, wordAt } from "../../protocols/modbus/mod.ts";
import { holdsBits, packWords, TABLE_READ_BY } from "../_data.ts";
import { isException, type Message, type Reply, Request } from "./_request.ts";

/** The four reads, and "report server id" for when all of those are owed. */
const SYNC_FUNCTIONS = [3, 4, 1, 2, 17];
const SYNC_STEPS = 2;
/** After this many unanswered calls in a row, the unit is taken to be silent. */
const SILENT_AFTER = 2;
/** A sync that is owed more often takes too many replies to clear. */
const MAX_OWED_SYNCS = 2;
/** The most calls under the weaker rule before the syncs get a new try. */
const MAX_WEAK_SPAN = 128;

/** What to ask before a call. A probe is step 3: its reply clears no doubt. */
export interface Step {
  message: Message;
  isProbe: boolean;
}

/** What is known of one unit. It outlives a client, as the ledger does. */
export class SyncPlanner {
  /** The latest read of a table that the unit answered with values. */
  #answered: Message | undefined;
  /** The function of the latest sync that it answered. */
  #syncFunction: number | undefined;
  /** Since its latest reply: the steps tried, and the calls that went out. */
  #steps = 0;
  #calls = 0;
  /** The latest step was the second, whose exception tells nothing. */
  #askedOtherCount = false;
  /** How often in a row it answered only after the sync steps. */
  #rounds = 0;
  /**
   * The weaker rule applies for a span of calls that doubles each time, so that
   * a unit whose syncs were only lost leaves it at once.
   */
  #weakSpan = 0;
  #weakCallsLeft = 0;
  isWeak = false;

  /** What to ask before `request`; nothing if that may go out now. */
  next(request: Request, ledger: Ledger<Reply>): Step | undefined {
    const step = this.#choose(request, ledger);
    if (!step) this.#calls++;
    return step;
  }

  /** Any harmless request that the unit is likely to answer. */
  harmless(unit: number): Step {
    const message = this.#answered ?? firstOf(unit, SYNC_FUNCTIONS[0]);
    return { message, isProbe: true };
  }

  /** `reply` has been counted as the unit's answer to `request`. */
  noteReply(request: Request, reply: Reply): void {
    const refused = isException(reply);
    if (refused && this.#askedOtherCount) return;
    if (request.isSync) {
      this.#syncFunction = request.functionCode;
      this.#rounds = this.#weakSpan = 0;
      this.isWeak = false;
    } else {
      this.#rounds = this.#steps > SYNC_STEPS ? this.#rounds + 1 : 0;
      if (!refused && isTableRead(request)) this.#remember(request);
    }
    this.#steps = this.#calls = 0;
  }

  /** As a copy, since `request` would keep its whole client in memory. */
  #remember({ unit, functionCode, data }: Request): void {
    const copy = Uint8Array.of(data[0], data[1], data[2], data[3]);
    this.#answered = { unit, functionCode, data: copy };
  }

  #choose(request: Request, ledger: Ledger<Reply>): Step | undefined {
    this.#askedOtherCount = false;
    if (!ledger.some((owed) => request.overlaps(owed as Request))) {
      // Reads of every kind would leave no sync that nothing owed has.
      const waits = this.#calls >= SILENT_AFTER && !ledger.isEmpty;
      if (!waits || !request.isRead) return undefined;
      const message = this.#probe(request, ++this.#steps);
      return message === request ? undefined : { message, isProbe: true };
    }
    if (this.#takesWeakerRule()) return undefined;
    const step = this.#steps++;
    const sync = step < SYNC_STEPS && this.#syncs(request, ledger)[step];
    if (sync) {
      this.#askedOtherCount = ledger.some((owed) =>
        !owed.isSync && (owed as Request).functionCode === sync.functionCode
      );
      return { message: sync, isProbe: false };
    }
    if (!request.isRead) return undefined;
    return { message: this.#probe(request, step), isProbe: true };
  }

  #takesWeakerRule(): boolean {
    if (this.isWeak && this.#weakCallsLeft-- > 0) return true;
    // A unit that once answered a sync has more likely lost two than changed.
    const rounds = this.#syncFunction === undefined ? 1 : 3;
    this.isWeak = this.#steps >= SYNC_STEPS &&
      (this.#weakSpan > 0 || this.#rounds >= rounds);
    if (this.isWeak) {
      this.#weakCallsLeft = this.#weakSpan;
      this.#weakSpan = Math.min(2 * this.#weakSpan + 1, MAX_WEAK_SPAN);
    }
    return this.isWeak;
  }

  /** Now and then it is the caller's own read, in case the unit has changed. */
  #probe(request: Request, step: number): Message {
    const isPowerOfTwo = step > SYNC_STEPS && (step & step - 1) === 0;
    return isPowerOfTwo ? request : this.#answered ?? request;
  }

  /** The syncs of the first two steps. One that worked before comes first. */
  #syncs(request: Request, ledger: Ledger<Reply>): Message[] {
    const isTaken = (test: (other: Request) => boolean): boolean =>
      test(request) ||
      ledger.some((owed, count) =>
        (!owed.isSync || count > MAX_OWED_SYNCS) && test(owed as Request)
      );
    const [first, ...others] = SYNC_FUNCTIONS
      .filter((code) => !isTaken(({ functionCode }) => functionCode === code))
      .sort((a, b) => this.#rank(a) - this.#rank(b))
      .map((functionCode) => firstOf(request.unit, functionCode));
    const read = this.#answered ?? (isTableRead(request) ? request : undefined);
    const recounted = read && withOtherCount(
      read,
      (other) => !isTaken((owed) => owed.overlaps(other)),
    );
    const isNew = recounted && recounted.functionCode !== first?.functionCode;
    return [first, isNew ? recounted : undefined, ...others]
      .filter((sync) => sync !== undefined).slice(0, SYNC_STEPS)
      .sort((a, b) => this.#rank(a.functionCode) - this.#rank(b.functionCode));
  }

  #rank(functionCode: number): number {
    return functionCode === this.#syncFunction ? 0 : 1;
  }
}

/** The least that a read by this function can ask. */
function firstOf(unit: number, functionCode: number): Message {
  const data = packWords(functionCode in TABLE_READ_BY ? [0, 1] : []);
  return { unit, functionCode, data };
}

function isTableRead(request: Request): boolean {
  return request.functionCode in TABLE_READ_BY && request.data.length === 4 &&
    request.lengthRule === undefined;
}

/** The shortest read at the same address that `isFree` accepts. */
function withOtherCount(
  { unit, functionCode, data }: Message,
  isFree: (read: Request) => boolean,
): Message | undefined {
  // A reply tells the number of bits only to the byte.
  const step = holdsBits(TABLE_READ_BY[functionCode]!) ? 8 : 1;
  for (let count = 1; count <= step * LIMITS.readRegisters; count += step) {
    const other = packWords([wordAt(data, 0), count]);
    const read = new Request({ unit, functionCode, data: other }, false);
    if (isFree(read)) return read;
  }
}
