import type { ProtocolDescription } from "../description/mod.ts";
import { CATALOG } from "../protocols/catalog.ts";
import { top } from "./statistics.ts";
import { type Trial, tryOut } from "./trial.ts";

/** The protocols of this package that the sample holds, the commonest first. */
export function findProtocols(sample: Uint8Array): ProtocolDescription[] {
  const trials = CATALOG.flatMap(({ type, defaults }) => {
    const description = { type, ...defaults } as ProtocolDescription;
    return tryOut(sample, { description, doubt: 0, chance: 0 });
  });
  return top(trials.filter(isReal), Infinity, ({ share }) => share)
    .map(({ description }) => description as ProtocolDescription);
}

/** Frames with no sync, or no checksum, turn up in other data by chance. */
function isReal({ description, count, share, linkedShare }: Trial): boolean {
  switch (description.type) {
    case "modbusTcp":
      return count >= 4 && share > 0.9 && linkedShare > 0.95 * share;
    case "modbusBus":
      return share > 0.3;
    case "mavlink":
      return share > 0.02;
    default:
      return count >= 2 || share > 0.5;
  }
}
