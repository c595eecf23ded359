import { FrameDecoder, type Skipped } from "../framing/frame_decoder.ts";
import type { Frame, Framing } from "../framing/mod.ts";
import type { Traffic } from "../port/mod.ts";
import { Queue } from "../util/queue.ts";

type Direction = Traffic["direction"];

/** A frame with its direction, or bytes that were skipped. */
export type Heard = Frame<unknown> & { direction?: Direction } | Skipped;

/** The input of one decoder. */
interface Lane {
  decoder: FrameDecoder<unknown>;
  /** Where each run of pending bytes in one direction ends. */
  runs: Queue<{ direction: Direction; end: number }>;
  length: number;
}

interface DuplexOptions {
  /** One decoder takes both directions, since a reply needs its request. */
  isBus?: boolean;
  /** Bytes in the other direction end a frame. */
  endsAtTurn?: boolean;
}

/**
 * Frames both directions of a line, by the times that it is given. Each
 * direction has its own decoder and its own offsets, except on a bus. The
 * methods are those of `FrameDecoder`.
 */
export class DuplexDecoder {
  readonly #lanes: Record<Direction, Lane>;
  readonly #all: Lane[];
  readonly #endsAtTurn: boolean;
  #latest: Direction = "in";

  constructor(
    framing: Framing<unknown, never>,
    { isBus = false, endsAtTurn = false }: DuplexOptions = {},
  ) {
    const makeLane = (): Lane => ({
      decoder: new FrameDecoder(framing),
      runs: new Queue(),
      length: 0,
    });
    const out = makeLane();
    this.#lanes = { out, in: isBus ? out : makeLane() };
    this.#all = [...new Set(Object.values(this.#lanes))];
    this.#endsAtTurn = endsAtTurn;
  }

  get wakeAt(): number {
    const lanes = this.#lanes;
    return Math.min(lanes.in.decoder.wakeAt, lanes.out.decoder.wakeAt);
  }

  /** The decoder of what the device sent. */
  get incoming(): Pick<FrameDecoder<unknown>, "pending" | "offset"> {
    return this.#lanes.in.decoder;
  }

  /** What the silence before these bytes completes, and then what they do. */
  push({ direction, bytes, time }: Traffic): Heard[] {
    const isTurn = this.#endsAtTurn && direction !== this.#latest;
    const earlier = isTurn ? this.end("clean") : this.advance(time);
    this.#latest = direction;
    const lane = this.#lanes[direction];
    lane.runs.push({ direction, end: lane.length += bytes.length });
    const heard = direct(lane, lane.decoder.push(bytes, time));
    return earlier.length > 0 ? earlier.concat(heard) : heard;
  }

  advance(time: number): Heard[] {
    return time < this.wakeAt ? [] : this.#each((one) => one.advance(time));
  }

  resume(time: number): Heard[] {
    return this.#each((decoder) => decoder.resume(time));
  }

  end(how: "clean" | "cut"): Heard[] {
    return this.#each((decoder) => decoder.end(how));
  }

  /** Calls each decoder. The one whose first frame is the earliest comes first. */
  #each(call: (decoder: FrameDecoder<unknown>) => Heard[]): Heard[] {
    const timeOf = (heard: Heard[]): number =>
      heard.find((one) => "time" in one)?.time ?? 0;
    return this.#all.map((lane) => direct(lane, call(lane.decoder)))
      .sort((a, b) => timeOf(a) - timeOf(b)).flat();
  }
}

/** Gives each frame the direction of its first byte. */
function direct({ decoder, runs }: Lane, heard: Heard[]): Heard[] {
  const dropRunsBefore = (offset: number): void => {
    while (runs.first && runs.first.end <= offset) runs.shift();
  };
  for (const frame of heard) {
    if ("reason" in frame) continue;
    dropRunsBefore(frame.offset);
    frame.direction = runs.first?.direction;
  }
  dropRunsBefore(decoder.offset);
  return heard;
}
