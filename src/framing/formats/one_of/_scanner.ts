import type { Recipe } from "../../engine/recipe.ts";
import type { ScannerHost } from "../../engine/scanner_host.ts";
import type { Last, Scan } from "../../scanner.ts";
import { Member } from "./_member.ts";

/** A member's message, as its scanner gave it. */
export interface Found {
  kind: string;
  message: unknown;
}

/**
 * Moves a cursor over the input. At each place it asks, in their order, the
 * members whose last answer ends there, and stops at the first that has a frame
 * or is undecided. No member is ever asked about a later place than that, so
 * the outcome cannot depend on how much input there is.
 */
export class OneOfScanner {
  #host: ScannerHost;
  #members: Member[];
  #onDamage: (member: Member) => void;
  /** How far the cursor is into the unread bytes. It is 0 outside damage. */
  #cursor = 0;
  /** The member whose damaged frame the cursor is in. */
  #owner: Member | undefined;

  /** `onDamage` gets the member whose damage the next answer is. */
  constructor(
    recipes: ReadonlyMap<string, Recipe>,
    host: ScannerHost,
    onDamage: (member: Member) => void,
  ) {
    this.#host = host;
    this.#onDamage = onDamage;
    this.#members = [];
    for (const [kind, recipe] of recipes) {
      this.#members.push(new Member(kind, recipe, host));
    }
  }

  scan(bytes: Uint8Array, last: Last): Scan<Found> | undefined {
    const members = this.#members;
    const origin = this.#host.offset;
    for (;;) {
      const cursor = this.#cursor;
      const offset = origin + cursor;
      let next = Infinity;
      let padding = false;
      let damaged: Member | undefined;

      for (let i = 0; i < members.length; i++) {
        const member = members[i];
        while (member.next <= offset) {
          // A timeout concerns only the frame at the first unread byte.
          if (!member.advance(bytes, cursor, offset, cursor === 0 && last)) {
            // The first answer about damage waits, so that its length does not
            // depend on the chunks. Later ones must not, for the same reason.
            const flush = cursor > 0 && (last || this.#owner!.continued);
            return flush ? this.#discard(true) : undefined;
          }
          if (member === this.#owner && member.next === offset) {
            return this.#discard(false);
          }
        }
        const { discard, message } = member.answer;
        if (discard === undefined && message !== undefined) {
          // The message may be a view, which must last until it is delivered.
          if (cursor > 0 || member.recipe.shareBuffer) this.#host.input.pin();
          return cursor > 0 ? this.#discard(false) : this.#deliver(member);
        } else if (discard === undefined) {
          padding = true;
        } else if (
          member.offset === offset && member.damaged && !member.continued
        ) {
          damaged ??= member;
        }
        next = Math.min(next, member.next);
      }

      // Each failure may have cost a checksum, so the driver may pause here.
      if (damaged && cursor > 0) return this.#discard(true);
      // The owner has left its damage without saying so.
      if (this.#owner?.continued === false && this.#owner.offset === offset) {
        this.#owner = undefined;
      }
      const owner = this.#owner ??= damaged;
      const length = next - origin;
      if (!owner) return padding ? { length } : { length, discard: "noise" };
      this.#cursor = length;
      if (owner.next === next) return this.#discard(owner.answer.more === true);
    }
  }

  #deliver(winner: Member): Scan<Found> {
    this.#owner = undefined;
    const members = this.#members;
    for (let i = 0; i < members.length; i++) {
      if (members[i] !== winner) members[i].restartAt(winner.next);
    }
    const { length, message } = winner.answer;
    return { length, message: { kind: winner.kind, message } };
  }

  /** Answers with the owner's damage, as far as the cursor. */
  #discard(more: boolean): Scan<never> {
    const owner = this.#owner!;
    const length = this.#cursor;
    this.#cursor = 0;
    if (!more) this.#owner = undefined;
    this.#onDamage(owner);
    return { length, discard: owner.answer.discard, more };
  }
}
