import type { Frame } from "../framing/mod.ts";
import { findProtocol } from "../protocols/catalog.ts";
import { plural } from "../util/describe.ts";
import type { Description } from "../description/mod.ts";
import { membersOf } from "./infer.ts";
import { framesOf, hasChecksum, sizeOf } from "./trial.ts";

/** Says how much of `input` a description explains, and how sure that is. */
export function evidenceFor(
  input: Uint8Array,
  description: Description,
): string[] {
  const frames = framesOf(input, description);
  const percent = (part: Frame<unknown>[]): string =>
    `${(Math.floor(1000 * sizeOf(part) / input.length) / 10).toFixed(1)}%`;
  const members = Object.entries(membersOf(description)).map(
    ([name, member]) => {
      const own = description.type !== "oneOf"
        ? frames
        : frames.filter(({ message }) =>
          (message as { kind: string }).kind === name
        );
      const sizes = own.map(({ bytes }) => bytes.length).sort((a, b) => a - b);
      const [least, most] = [sizes[0] ?? 0, sizes.at(-1) ?? 0];
      const size = least === most ? least : `${least} to ${most}`;
      return `  ${name}: ${plural(own.length, "frame")} of ${size} bytes, ` +
        `${percent(own)}; ${certaintyOf(member)}`;
    },
  );
  return [
    `The framing explains ${percent(frames)} of ${
      plural(input.length, "byte")
    }.`,
    ...members,
  ];
}

function certaintyOf(description: Description): string {
  const { type } = description;
  if (type === "lines") return "text, with no checksum";
  const protocol = findProtocol(type);
  const certainty =
    (protocol ? !protocol.isUnchecked : hasChecksum(description))
      ? "confirmed by a checksum"
      : "no checksum was found, so this is a guess";
  const isByType = type === "packets" &&
    typeof description.length === "object" &&
    "lengths" in description.length;
  return certainty +
    (isByType ? "; it knows only the types in this input" : "");
}
