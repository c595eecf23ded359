import {
  type Attempt,
  Decoder,
  NEED_MORE,
  PAUSED,
} from "../framing/engine/decoder.ts";
import { InputBuffer } from "../framing/engine/input_buffer.ts";
import { IGNORE, type Recipe, recipeOf } from "../framing/engine/recipe.ts";
import type { Framing } from "../framing/framing.ts";
import type { Last } from "../framing/scanner.ts";
import type { Link } from "../port/engine/link.ts";
import type { Read, Reader } from "../port/engine/reader.ts";
import { FrameRead } from "../port/engine/reads.ts";
import { afterTurn, type Pacer } from "../util/pacer.ts";

/** After this many milliseconds of silence, a reply is sought behind a frame. */
const PROBE_SILENCE = 20;

/** Where a `Listener` sends what it reads. `offset` is a frame's first byte. */
export interface Audience<In> {
  /** A request waits for its reply. */
  readonly expecting: boolean;
  wouldAnswer(message: In, offset: number): boolean;
  deliver(message: In, offset: number): void;
  /** Whether its readers need a turn before the next message. */
  wantsTurn(): boolean;
  /** No more messages will come. */
  end(error: unknown): void;
}

/** The one endless read by which a channel holds its port. */
export class Listener<In> implements Read<void> {
  wakeAt = Infinity;

  #reader: Reader;
  #audience: Audience<In>;
  #frames: FrameRead<In>;
  /** Unset unless the framing resynchronises. It tells no handler. */
  #probeRecipe: Recipe | undefined;
  /** Where the input ended at the latest probe. */
  #probed = 0;
  /** Incomplete frames that begin before this offset are given up. */
  #giveUpBefore = 0;

  constructor(link: Link, framing: Framing<In, never>, audience: Audience<In>) {
    const recipe = recipeOf(framing);
    this.#reader = link.reader;
    this.#audience = audience;
    this.#frames = new FrameRead(link, framing.skipErrors());
    if (recipe.resync) this.#probeRecipe = { ...recipe, handlers: [IGNORE] };
  }

  get #listening(): boolean {
    return this.#reader.owner === this;
  }

  start(): void {
    this.#reader.owner = this;
    this.#reader.run(this, undefined).catch((error) => {
      this.stop();
      this.#audience.end(error);
    });
  }

  stop(): void {
    if (!this.#listening) return;
    this.#reader.owner = undefined;
    this.#reader.withdraw(this, undefined);
  }

  /** The offset after the last byte that has arrived. */
  inputEnd(): number {
    const { input } = this.#reader;
    this.#reader.catchUp();
    return input.offset + input.length;
  }

  /** Resolves when every frame that has arrived by now is delivered. */
  async catchUp(): Promise<void> {
    const reader = this.#reader;
    const end = this.inputEnd();
    while (this.#listening && !reader.hungry && reader.input.offset < end) {
      await new Promise<void>((resolve) => afterTurn(resolve));
    }
  }

  attempt(last: Last, pacer?: Pacer): Attempt<void> {
    const { input } = this.#reader;
    const { wire } = this.#frames;
    while (this.#listening) {
      if (this.#audience.wantsTurn()) return PAUSED;
      const cut = input.offset < this.#giveUpBefore && "cut";
      const message = this.#frames.attempt(last || cut, pacer);
      if (message === PAUSED) return PAUSED;
      if (message === NEED_MORE) {
        this.wakeAt = this.#frames.wakeAt;
        if (this.#probe()) continue;
        return NEED_MORE;
      }
      this.#audience.deliver(message, wire.offset);
      if (pacer?.due()) return PAUSED;
    }
  }

  /**
   * A stray byte can look like the start of a long frame, and so hide a reply
   * for as long as the line is quiet. Tries, on a copy, whether giving up such
   * frames uncovers one; true means that the input needs another look.
   */
  #probe(): boolean {
    const { input } = this.#reader;
    const end = input.offset + input.length;
    if (
      !this.#probeRecipe || !this.#audience.expecting || input.length === 0 ||
      this.#probed === end
    ) return false;
    const due = input.arrivals.quietSince + PROBE_SILENCE;
    if (performance.now() < due) {
      this.wakeAt = Math.min(this.wakeAt, due);
      return false;
    }
    this.#reader.clock();
    if (input.offset + input.length > end) return true;

    this.#probed = end;
    const copy = new InputBuffer();
    copy.append(input.view(input.length), input.arrivals.first);
    const trial = new Decoder<In>(this.#probeRecipe, copy);
    for (let message; (message = trial.next("cut")) !== NEED_MORE;) {
      const offset = input.offset + trial.wire.offset;
      if (this.#audience.wouldAnswer(message as In, offset)) {
        this.#giveUpBefore = offset + 1;
      }
    }
    return input.offset < this.#giveUpBefore;
  }
}
