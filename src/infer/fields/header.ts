/** The bytes of a binary frame that are no values: its sync, length and type. */
import type { Description } from "../../description/mod.ts";
import type { Content } from "../../device/content.ts";
import { findProtocol } from "../../protocols/catalog.ts";
import { toHex } from "../../util/hex.ts";
import { integerLayout, readInteger } from "../../util/integer_type.ts";
import { mode, range, unique } from "../statistics.ts";
import { type Group, MAX_HEADER } from "./groups.ts";
import type { Condition, Message } from "./message.ts";

/** A named protocol begins with about this much sync, and as much of a type. */
const PROTOCOL_SYNC = 2;
const LENGTH_TYPES = (["u8", "u16be", "u16le"] as const)
  .map((type) => integerLayout("type", type));

export class Header {
  /** The protocol's type, if the format is a named protocol. */
  readonly #protocol: string | undefined;
  readonly #isMixed: boolean;
  readonly #syncLength: number;
  /** The offsets of the length, and of a checksum that does not come last. */
  readonly #taken: number[];

  /** With `isMixed`, conditions must also tell this format from others. */
  constructor(frames: Content[], format: Description, isMixed: boolean) {
    this.#protocol = findProtocol(format.type)?.type;
    this.#isMixed = isMixed;
    this.#syncLength = format.type === "markers"
      ? format.start.length
      : format.type === "packets" && format.sync?.length || 0;
    const { from = 0, to = 0 } = frames[0].hole ?? {};
    this.#taken = [...lengthBytesOf(frames, format), ...range(from, to - 1)];
  }

  /** Whether the byte at an offset may be a type or a value. */
  readonly isData = (at: number): boolean =>
    at >= this.#syncLength && !this.#taken.includes(at);

  /** The offsets that mark a group's frames: its constants up to its last key. */
  marksOf({ frames, keys }: Group): number[] {
    const [{ bytes: first }] = frames;
    const end = Math.max(
      this.#protocol ? 2 * PROTOCOL_SYNC : this.#syncLength,
      ...keys.map((key) => key === "length" ? 0 : key + 1),
    );
    return range(
      this.#isMixed ? 0 : this.#syncLength,
      Math.min(end, first.length) - 1,
    )
      .filter((at) => !this.#taken.includes(at))
      .filter((at) => frames.every(({ bytes }) => bytes[at] === first[at]));
  }

  identify(group: Group): Pick<Message, "name" | "when"> {
    const [{ bytes, length }] = group.frames;
    const marks = this.marksOf(group);
    const lasts = marks.filter((at) => !marks.includes(at + 1));
    const when: Condition[] = marks.filter((at) => !marks.includes(at - 1))
      .map((at, i) => ({ at, bytes: bytes.subarray(at, lasts[i] + 1) }));
    const start = this.#protocol ? PROTOCOL_SYNC : this.#syncLength;
    const type = bytes.filter((_, at) => at >= start && marks.includes(at));
    const names = type.length > 0
      ? [this.#protocol ?? "type", toHex(type, "").toUpperCase()]
      : [];
    if (group.keys.includes("length")) {
      when.push({ length });
      names.push(`length${length}`);
    }
    return { name: names.join("_"), when };
  }
}

/** The offsets of the length: as the format says, or as the frames show. */
function lengthBytesOf(frames: Content[], format: Description): number[] {
  const field = format.type === "packets" && format.length;
  if (typeof field === "object" && !("lengths" in field)) {
    const { size } = integerLayout("type", field.type);
    return range(field.offset, field.offset + size - 1);
  }
  const [first] = frames;
  const lengths = unique(frames, ({ length }) => length);
  return LENGTH_TYPES.flatMap((layout) =>
    range(0, MAX_HEADER - 1).flatMap((at) => {
      const restOf = ({ bytes }: Content) =>
        bytes.length - readInteger(bytes, at, layout);
      const [rest, count] = mode(frames.map(restOf));
      const end = at + layout.size;
      // In frames of one length, it counts all bytes or those that follow it.
      const isLength = lengths.length > 1
        ? lengths.filter((frame) => restOf(frame) === rest).length >
          0.7 * lengths.length
        : first.bytes.length - rest === first.length ||
          rest === end && at <= 2 * PROTOCOL_SYNC;
      return isLength && count >= 0.98 * frames.length
        ? range(at, end - 1)
        : [];
    })
  );
}
