import { crcExtra } from "../input/mavlink_dialect.ts";
import {
  type ProtocolDescription,
  PROTOCOLS,
} from "../input/description/description.ts";
import { framesOf, sizeOf } from "./trial.ts";

/** Those with no sync, or no checksum, turn up in other data by chance. */
const MIN_SHARES: Partial<Record<ProtocolDescription["type"], number>> = {
  modbusBus: 0.3,
  modbusTcp: 0.6,
  mavlink: 0.02,
};

/** The protocols of this package that the sample holds, the commonest first. */
export function findProtocols(sample: Uint8Array): ProtocolDescription[] {
  return PROTOCOLS.map((type) => {
    const description = type === "mavlink"
      ? { type, crcExtra: crcExtra }
      : { type };
    const frames = framesOf(sample, description);
    const share = sizeOf(frames) / sample.length;
    const isThere = share > 0.6 ||
      frames.length >= 2 && share >= (MIN_SHARES[type] ?? 0);
    return { description, share, isThere };
  }).filter(({ isThere }) => isThere)
    .sort((a, b) => b.share - a.share)
    .map(({ description }) => description);
}
