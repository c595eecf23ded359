/**
 * Chooses what to ask a unit that owes a reply. Each step is tried once:
 *
 * 1. A read by a function that nothing owed has. Even its exception tells.
 * 2. A read that the unit has answered, with another count, since some units
 *    ignore a function that they lack.
 * 3. That read itself, for as long as the unit is silent. It only shows when the
 *    unit is back, and then the steps begin again.
 *
 * So an outage of any length adds two syncs to the ledger, and a count.
 *
 * A unit that answers step 3 and still ignores the others gets the weaker rule,
 * but only straight after a reply. A silent unit may be too busy to hear the
 * request, and its one late reply would then pass for the answer.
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
/** Rounds of unanswered syncs, each followed by a reply, before the weaker rule. */
const ROUNDS = 2;
/** A unit that once answered a sync has more likely lost some than changed. */
const ROUNDS_IF_SYNCED = 4;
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
  /** The function of the latest other request that was written. */
  #otherFunction: number | undefined;
  /** Since its latest reply: the steps tried, and the probes and calls written. */
  #steps = 0;
  #probes = 0;
  #calls = 0;
  /** The latest step was the second, whose exception tells nothing. */
  #askedOtherCount = false;
  /** The latest request that was written, until a reply comes. */
  #awaited: Request | undefined;
  /** One reply has come since that request, and could be its own. */
  #seemsInStep = false;
  /** How often it answered only after the sync steps, since it last owed nothing. */
  #rounds = 0;
  /**
   * The syncs are skipped for a span of calls that doubles each time, so that
   * a unit whose syncs were only lost gets them again at once.
   */
  #weakSpan = 0;
  #weakCallsLeft = 0;
  /** Whether the latest call gets the weaker rule. */
  isWeak = false;

  /**
   * What to ask before `request`; nothing if that may go out now. `asked` says
   * that this call has asked a step already.
   */
  next(
    request: Request,
    ledger: Ledger<Reply>,
    asked: boolean,
  ): Step | undefined {
    this.isWeak = this.#askedOtherCount = false;
    if (ledger.isEmpty) this.#steps = this.#rounds = 0;
    const step = ledger.some((owed) => request.overlaps(owed as Request))
      ? this.#resolveDoubt(request, ledger, asked)
      : this.#spareSilentUnit(request, ledger);
    if (!step) this.#calls++;
    return step;
  }

  /** Any harmless request that the unit is likely to answer. */
  harmless(unit: number): Step {
    const message = this.#answered ?? firstOf(unit, SYNC_FUNCTIONS[0]);
    return { message, isProbe: true };
  }

  noteWrite(request: Request): void {
    this.#awaited = plainCopy(request);
    this.#seemsInStep = false;
    if (!request.isSync) this.#otherFunction = request.functionCode;
  }

  /** `reply` has been counted as the unit's answer to `request`. */
  noteReply(request: Request, reply: Reply): void {
    const refused = isException(reply);
    if (refused && this.#askedOtherCount) return;
    this.#seemsInStep = this.#awaited?.fits(reply) ?? false;
    this.#awaited = undefined;
    this.#probes = this.#calls = 0;
    // An exception fits every request of its function, and so may be another's.
    const mayBeOthers = refused && request.functionCode === this.#otherFunction;
    if (request.isSync && !mayBeOthers) {
      this.#syncFunction = request.functionCode;
      this.#steps = this.#rounds = 0;
      this.#weakSpan = this.#weakCallsLeft = 0;
      return;
    }
    if (!refused && isTableRead(request)) this.#answered = plainCopy(request);
    // A unit that is behind may not have reached the syncs yet.
    if (!this.#seemsInStep) this.#steps = this.#rounds = 0;
    else if (this.#steps > SYNC_STEPS) this.#endRound();
    // A write follows each step, so its reply must not keep the next from its try.
    else if (request.isRead) this.#steps = 0;
  }

  /** The unit has ignored the syncs, and then answered. */
  #endRound(): void {
    this.#steps = 0;
    const rounds = this.#syncFunction === undefined ? ROUNDS : ROUNDS_IF_SYNCED;
    if (++this.#rounds < rounds && this.#weakSpan === 0) return;
    this.#weakSpan = Math.min(2 * this.#weakSpan + 1, MAX_WEAK_SPAN);
    this.#weakCallsLeft = this.#weakSpan;
  }

  /** Reads of every kind would leave no sync that nothing owed has. */
  #spareSilentUnit(request: Request, ledger: Ledger<Reply>): Step | undefined {
    const isSilent = this.#calls >= SILENT_AFTER && !ledger.isEmpty;
    const step = isSilent ? this.#probe(request) : undefined;
    return step?.message === request ? undefined : step;
  }

  /** The reply to `request` could be confused with one that is owed. */
  #resolveDoubt(
    request: Request,
    ledger: Ledger<Reply>,
    asked: boolean,
  ): Step | undefined {
    if (this.#weakCallsLeft > 0) {
      this.isWeak = this.#seemsInStep && (asked || !request.isRead);
      if (!this.isWeak) return this.#probe(request);
      this.#weakCallsLeft--;
      return undefined;
    }
    const step = this.#steps++;
    const sync = step < SYNC_STEPS && this.#syncs(request, ledger)[step];
    if (!sync) {
      // There may have been fewer syncs than steps.
      this.#steps = SYNC_STEPS + 1;
      return this.#probe(request);
    }
    this.#askedOtherCount = ledger.some((owed) =>
      !owed.isSync && (owed as Request).functionCode === sync.functionCode
    );
    return { message: sync, isProbe: false };
  }

  /**
   * Now and then it is the caller's own read, in case the unit has changed. A
   * write needs none, since it goes out anyway.
   */
  #probe(request: Request): Step | undefined {
    if (!request.isRead) return undefined;
    const count = ++this.#probes;
    const isOwn = count > 1 && (count & count - 1) === 0;
    return {
      message: isOwn ? request : this.#answered ?? request,
      isProbe: true,
    };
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

/** A planner outlives its client, which `request` itself would keep in memory. */
function plainCopy(request: Request): Request {
  const { unit, functionCode, anyUnit, lengthRule } = request;
  const data = Uint8Array.from(request.data);
  return new Request({ unit, functionCode, data }, anyUnit, lengthRule);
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
