/** What a protocol tells a `Conversation` about each of its calls. */
import type { Ledger, Owed } from "./ledger.ts";
import type { RetryOptions } from "./options.ts";

/** A request as it is written, and how to know its reply. */
export interface Question<In> extends Owed<In> {
  readonly bytes: Uint8Array;
  /** Its unit or its id: what `keyOf` gives for its reply. */
  readonly key: unknown;
  /**
   * The bytes of its reply, where that is known. So many bytes that are no
   * frame, and then a silence, end the attempt at once.
   */
  readonly replyLength?: number;
  /** Takes its place in the ledger, if fewer replies fit it once it is late. */
  asOwed?: Owed<In>;
  /** Called just before its first byte is written. */
  onWrite?(): void;
}

/** How a call keeps a late reply from passing for its own. */
export interface Guard<In> {
  /**
   * What to ask before the call's own question, if anything: a harmless request
   * whose reply shows that nothing earlier can still come.
   */
  nextSync(ledger: Ledger<In>): Question<In> | undefined;
  /**
   * No sync can help, so the weaker rule applies: wait for `grace` before the
   * request, and hold a doubtful reply for `grace` to see whether another
   * follows. Otherwise a doubtful reply is never given to the caller.
   */
  isWeak(): boolean;
  /**
   * The program has set `grace`, so the next request waits that long for a late
   * reply even though a sync could do without.
   */
  readonly waitsForGrace?: boolean;
  /**
   * A "read" may be asked once more after a doubtful reply. A "write" goes out
   * even if its sync gets no reply. Other calls get neither treatment.
   */
  readonly effect?: "read" | "write";
}

/** One request of the program, over all of its attempts. */
export interface Call<In> extends Required<RetryOptions> {
  /** Calls of one lane take turns. */
  lane: unknown;
  /**
   * While it is true, later calls of the lane go first. They never pass a call
   * or a notice that lacks this function.
   */
  yields?(): boolean;
  /** Called when the call's turn begins, so that ids go out in order. */
  question(): Question<In>;
  /** Without one, ids tell the replies apart, and nothing is ever owed. */
  guard?: Guard<In>;
  signal?: AbortSignal;
  retryOn?(reply: In): boolean;
  /** The most messages in a reply. Default: no limit. */
  maxMessages?: number;
}
