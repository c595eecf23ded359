import { type Frame, FrameError, type Traffic } from "../../../mod.ts";
import { Decoder, NEED_MORE } from "../../framing/engine/decoder.ts";
import { InputBuffer } from "../../framing/engine/input_buffer.ts";
import { recipeOf } from "../../framing/engine/recipe.ts";
import { Queue } from "../../util/queue.ts";
import { type Message, toMessage } from "../output/messages.ts";
import type { FramingChoice } from "./framings.ts";

type Direction = Traffic["direction"];

/** A message with its direction, or bytes that were skipped. */
export type Heard = Message | FrameError;

/** The input of one decoder. */
interface Lane {
  decoder: Decoder<Frame<unknown> | FrameError>;
  /** Where each run of unread bytes in one direction ends. */
  runs: Queue<{ direction: Direction; end: number }>;
}

/**
 * Frames both directions of a line, by the times that it is given. Each
 * direction has its own decoder, and its own offsets. Only Modbus has one for
 * both, since it needs each request to make sense of the reply.
 */
export class Conversation {
  readonly #choice: FramingChoice;
  readonly #lanes: Record<Direction, Lane>;
  readonly #all: Lane[];
  #now = -Infinity;
  #latest: Direction | undefined;

  constructor(choice: FramingChoice) {
    this.#choice = choice;
    const recipe = recipeOf(choice.framing.detailed().recover((e) => e));
    const makeLane = (): Lane => ({
      decoder: new Decoder(recipe, new InputBuffer(), () => this.#now),
      runs: new Queue(),
    });
    const out = makeLane();
    this.#lanes = { out, in: choice.kind === "modbus" ? out : makeLane() };
    this.#all = [...new Set(Object.values(this.#lanes))];
  }

  /** When a silence would complete something: call `advance` then. */
  get wakeAt(): number {
    return Math.min(...this.#all.map(({ decoder }) => decoder.wakeAt));
  }

  /** What the silence before these bytes completes, and then what they do. */
  add({ direction, bytes, time }: Traffic): Heard[] {
    const earlier = this.advance(time);
    // A row of raw bytes must not wait behind the reply to it.
    const endsRow = this.#choice.kind === "raw" && direction !== this.#latest;
    const row = endsRow ? this.flush() : [];
    this.#latest = direction;
    const lane = this.#lanes[direction];
    const { input } = lane.decoder;
    input.append(bytes, this.#now);
    lane.runs.push({ direction, end: input.offset + input.length });
    return earlier.concat(row, this.#take([lane], false));
  }

  /** Nothing has come until `time`. */
  advance(time: number): Heard[] {
    this.#now = Math.max(this.#now, time);
    return this.#now >= this.wakeAt ? this.#take(this.#all, false) : [];
  }

  /** The input has ended, finally or until a reconnection. */
  flush(): Heard[] {
    return this.#take(this.#all, "clean");
  }

  #take(lanes: Lane[], end: false | "clean"): Heard[] {
    const timed: { heard: Heard; time: number }[] = [];
    for (const { decoder, runs } of lanes) {
      const dropRunsBefore = (offset: number): void => {
        while (runs.first && runs.first.end <= offset) runs.shift();
      };
      let time = -Infinity;
      for (let next; (next = decoder.next(end)) !== NEED_MORE;) {
        if (next instanceof FrameError) {
          timed.push({ heard: next, time });
          continue;
        }
        const message = toMessage(this.#choice, next as Frame<unknown>);
        dropRunsBefore(message.offset);
        message.direction = runs.first?.direction;
        timed.push({ heard: message, time: time = message.time });
      }
      dropRunsBefore(decoder.offset);
    }
    if (lanes.length > 1) timed.sort((a, b) => a.time - b.time || 0);
    return timed.map(({ heard }) => heard);
  }
}
