/**
 * Gets in step with a modem that still owes a reply. No I/O.
 *
 * If the command that was given up was echoed, the next echo shows where the
 * next reply begins. Otherwise a sync goes first: it reads a register that every
 * V.250 modem has, so its reply is known by that value, or by its echo. A second
 * register tells a new sync from older ones that were lost.
 *
 * Some modems refuse or ignore these commands, so any result may be a sync's,
 * and replies can only be counted. Counting cannot get past a lost reply. Such a
 * modem shows itself by one doubtful reply after another, and from then on gets
 * the weaker rule of `Guard.isWeak`.
 */
import {
  type Guard,
  lasting,
  type Ledger,
  Ledgers,
  type Question,
} from "../channel/mod.ts";
import type { Port } from "../port/mod.ts";
import { type Command, isResult } from "./_command.ts";
import { roles } from "./_role.ts";
import type { AtLine } from "./options.ts";

/** The characters that end a command and a line: CR and LF. */
const SYNCS = [
  { text: "ATS3?", value: /^0?13$/ },
  { text: "ATS4?", value: /^0?10$/ },
];
/** Calls in a row with a doubtful reply, after which the weaker rule applies. */
const MAX_DOUBTS = 2;
/** So many more for each sync that the modem is known to answer. */
const DOUBTS_PER_SYNC = 3;
/** Syncs of one call that get a plain result, for the same. */
const MAX_REFUSALS = 3;

/** What is known of a modem. It lasts as long as what the modem owes. */
interface Knowledge {
  /** The latest command that was written, unless a sync followed it. */
  latest?: Command;
  /** The syncs whose replies have been recognised. */
  answered: Set<string>;
  doubts: number;
  /** The index of the latest sync, until a result comes. */
  unanswered?: number;
}

export const DIALECT_NAME = "at";

export class Syncs {
  readonly ledger: Ledger<AtLine>;

  #known: Knowledge;
  #questions: Question<AtLine>[];
  /** The sync whose echo or value was the latest line. */
  #replying: string | undefined;
  /** Its `until` and `fail` may know results that the standards do not. */
  #command: Command | undefined;

  /** `encode` gives the bytes of a command, and `onWrite` is called before each sync. */
  constructor(
    port: Port,
    encode: (text: string) => Uint8Array,
    onWrite: () => void,
  ) {
    const ledger = this.ledger = Ledgers.of<AtLine>(port, DIALECT_NAME).get();
    const known = this.#known = lasting<Knowledge>(
      port,
      "at modem",
      () => ({ answered: new Set(), doubts: 0 }),
    );
    this.#questions = SYNCS.map(({ text }, index) => ({
      bytes: encode(text),
      key: undefined,
      kind: text,
      isSync: true,
      fits: (line) => {
        const sync = roles.get(line)?.sync;
        if (sync !== undefined) return sync === text;
        // An "OK" may be only the first part of an owed reply.
        return this.#isResult(line) &&
          !ledger.some((owed) =>
            !owed.isSync && owed.fits(line) && !owed.ends!(line)
          );
      },
      onWrite() {
        known.latest = undefined;
        known.unanswered = index;
        onWrite();
      },
    }));
  }

  get #isWeak(): boolean {
    const { doubts, answered } = this.#known;
    return doubts >= MAX_DOUBTS + DOUBTS_PER_SYNC * answered.size;
  }

  /** How `command`, whose turn has begun, is kept from a late reply. */
  guard(command: Command): Guard<AtLine> {
    const known = this.#known;
    const ledger = this.ledger;
    this.#command = command;
    let asked = 0;
    return {
      nextSync: () => {
        if (ledger.isEmpty) return undefined;
        command.needsEcho = known.latest?.echoed ?? false;
        if (command.needsEcho) return undefined;
        if (asked === MAX_REFUSALS && known.answered.size === 0) {
          known.doubts = MAX_DOUBTS;
        }
        if (asked++ > 0 && this.#isWeak) return undefined;
        // While the modem is silent, repeats of one sync are only a count.
        return this.#questions[known.unanswered ?? this.#farthestSync()];
      },
      isWeak: () => this.#isWeak,
      // A modem that may ignore the syncs must still get its commands.
      get effect() {
        return known.answered.size === 0 ? "write" : undefined;
      },
    };
  }

  /** `command` is written now. */
  noteWrite(command: Command): void {
    this.#known.latest = command;
    // A sync's result may be lost, and this command's must not pass for it.
    this.#replying = undefined;
  }

  /** The call of `command` has ended. */
  noteEnd(command: Command): void {
    const known = this.#known;
    if (command.isInDoubt) known.doubts++;
    else if (!this.#isWeak || known.answered.size > 0) known.doubts = 0;
  }

  /** Whether `text` is the echo of a sync that is owed. */
  takeEcho(text: string): boolean {
    return this.#take(SYNCS.find((sync) => sync.text === text));
  }

  /** Whether `text` is the value of a sync that is owed. */
  takeValue(text: string): boolean {
    return this.#take(SYNCS.find(({ value }) => value.test(text)));
  }

  /** Sees each line that may be part of a reply, and marks a sync's result. */
  see(line: AtLine): void {
    const sync = this.#replying;
    this.#replying = undefined;
    if (!this.#isResult(line)) return;
    this.#known.unanswered = undefined;
    if (sync === undefined) return;
    roles.set(line, { sync });
    this.#known.answered.add(sync);
  }

  /** The index of the sync whose reply would clear most: not the oldest owed. */
  #farthestSync(): number {
    let oldest;
    this.ledger.some((owed) => !!owed.isSync && !!(oldest = owed.kind));
    return oldest === SYNCS[0].text ? 1 : 0;
  }

  #take(sync: { text: string } | undefined): boolean {
    const isOwed = sync !== undefined &&
      this.ledger.some(({ isSync, kind }) => !!isSync && kind === sync.text);
    if (isOwed) this.#replying = sync.text;
    return isOwed;
  }

  #isResult(line: AtLine): boolean {
    if (line.data || roles.has(line)) return false;
    return isResult(line.text) ||
      this.#command?.outcomeOf(line.text) !== undefined;
  }
}
