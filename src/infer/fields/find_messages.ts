import type { Description } from "../../description/mod.ts";
import { type Content, contentReader } from "../../device/content.ts";
import { concat } from "../../util/bytes.ts";
import { plural } from "../../util/describe.ts";
import { toLatin1 } from "../../util/latin1.ts";
import { textShare } from "../../util/text_share.ts";
import { spread, top } from "../statistics.ts";
import { framesOf } from "../trial.ts";
import { binaryMessages } from "./binary.ts";
import { type Message, MIN_FRAMES } from "./message.ts";
import { textMessages } from "./words.ts";

/** A device file has a limit on its size, and nobody reads so many. */
const MAX_VALUES = 2000;

export interface Findings {
  /** The types of message in which some field changes, the commonest first. */
  messages: Message[];
  /** For a person: what was left out, and why. */
  omissions: string[];
}

export function findMessages(
  input: Uint8Array,
  description: Description,
): Findings {
  const all = top(
    allMessages(input, description),
    Infinity,
    ({ count }) => count,
  );
  let total = 0;
  const messages = all.map((message) => {
    const room = Math.max(0, MAX_VALUES - total);
    total += message.values.length;
    return { ...message, values: message.values.slice(0, room) };
  }).filter(({ values }) => values.length > 0);
  const rare =
    all.filter(({ count, isPacked }) => count < MIN_FRAMES && !isPacked).length;
  const unclear = all.reduce((sum, { unclear = 0 }) => sum + unclear, 0);
  const packed = all.filter(({ isPacked }) => isPacked).length;
  const omissions = [
    packed > 0 &&
    `${plural(packed, "type")} of message whose fields are not whole bytes`,
    unclear > 0 &&
    `${
      plural(unclear, "value")
    } of lines that begin with a number, since other frames would be taken for those lines`,
    rare > 0 &&
    `${plural(rare, "type")} of message with fewer than ${MIN_FRAMES} frames`,
    total > MAX_VALUES &&
    `${plural(total - MAX_VALUES, "value")} past the first ${MAX_VALUES}`,
  ];
  return { messages, omissions: omissions.filter((text) => text !== false) };
}

function allMessages(
  input: Uint8Array,
  description: Description,
): Message[] {
  const isMixed = description.type === "oneOf";
  const contentOf = contentReader(description);
  const byFormat = Map.groupBy(
    framesOf(input, description),
    ({ message }) =>
      isMixed
        ? description.members[(message as { kind: string }).kind]
        : description,
  );
  return [...byFormat].flatMap(([format, frames]) => {
    const contents = frames.map(({ message, bytes }) =>
      contentOf(message, bytes)
    );
    return format.type === "lines" || isText(contents)
      ? textMessages(contents, isMixed)
      : binaryMessages(contents, format, isMixed);
  });
}

/** Small binary readings are printable too, but seldom give digits in a row. */
function isText(frames: Content[]): boolean {
  // The first byte may be a marker.
  const some = spread(frames, 100).map(({ bytes }) => bytes.subarray(1));
  const numbers = some.flatMap((bytes) =>
    toLatin1(bytes).match(/\d[\d.,]+/g) ?? []
  );
  const all = concat(some);
  return textShare(all) > 0.98 && numbers.join("").length > all.length / 10;
}
