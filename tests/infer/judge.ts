import {
  buildFraming,
  formatDescription,
  parseDescription,
} from "../../src/description/mod.ts";
import { infer } from "../../src/infer/infer.ts";
import { Random } from "../support/random.ts";
import { drawFormat, record } from "./formats.ts";

/**
 * Infers the format of `seed` from one recording, and reads another with the
 * result. `fault` says what went wrong, if anything did.
 */
export function judge(seed) {
  const format = drawFormat(seed);
  const random = new Random(~seed);
  const first = record(format, random, random.int(100, 300), {
    noise: random.pick([0.05, 0.15, 0.4]),
    damage: 0.04,
  });
  const found = infer(first.bytes, { builtin: false });
  if (!found) return { ...format, fault: "nothing was found" };

  const text = formatDescription(found);
  const second = record(format, random, 300, { noise: 0.05, damage: 0.1 });
  const frames = buildFraming(parseDescription(text)).skipErrors().detailed()
    .decode(second.bytes);
  const starts = new Map(
    frames.map((f) => [f.offset + f.bytes.length, f.offset]),
  );
  // Noise before a SLIP frame takes its opening flag.
  const slack = found.type === "slip" ? [0, 1] : [0];
  const count = (places) =>
    places.filter(({ offset, length }) =>
      slack.includes(starts.get(offset + length) - offset)
    ).length;
  const [good, damaged] = [count(second.good), count(second.damaged)];
  // With no checksum, even the true format takes some noise for frames.
  const needed = format.size > 0 ? 0.97 : 0.9;
  // One damaged frame in 256 has the right 8-bit checksum.
  const fault = good < needed * second.good.length
    ? `${good} of ${second.good.length} good frames were read`
    : damaged > (format.size === 1 ? 1 : 0)
    ? `${damaged} damaged frames were read`
    : good < needed * frames.length
    ? `${frames.length - good} false frames were read`
    : undefined;
  return { ...format, fault, found };
}
