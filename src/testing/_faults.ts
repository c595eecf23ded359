import {
  checkBoolean,
  checkInteger,
  checkMilliseconds,
  checkObject,
  refuse,
} from "../util/checks.ts";
import { seededRandom } from "../util/seeded_random.ts";

/** What a bad line does to each write of the device. Shares are from 0 to 1. */
export interface Faults {
  /** The same seed gives the same faults. Default 1. */
  seed?: number;
  /** The share of writes in which one bit is flipped. */
  damage?: number;
  /** The share that lose their end, and keep at least one byte if they can. */
  cut?: number;
  /** The share that are lost. */
  drop?: number;
  /** The share that come `delay` milliseconds late. Later writes wait behind. */
  late?: { share: number; delay: number };
  /** The host receives what it writes, as through many RS-485 adapters. */
  echo?: boolean;
}

/** Gives what arrives of one write, and how many milliseconds late. */
export type Fate = (bytes: Uint8Array) => { bytes: Uint8Array; delay: number };

const KEYS = ["seed", "damage", "cut", "drop", "late", "echo"];

/** Checks `faults`, and returns what they do to each write in turn. */
export function fateOf(faults: Faults): Fate {
  checkObject("faults", faults, "an object, as in { drop: 0.02 }");
  for (const key of Object.keys(faults)) {
    if (!KEYS.includes(key)) refuse("a fault", key, KEYS.join(", "));
  }
  const { seed = 1, late = { share: 0, delay: 0 } } = faults;
  checkBoolean("faults.echo", faults.echo ?? false);
  checkObject("faults.late", late, "{ share, delay }");
  const [damage, cut, drop] = (["damage", "cut", "drop"] as const)
    .map((name) => checkShare(`faults.${name}`, faults[name] ?? 0));
  const share = checkShare("faults.late.share", late.share);
  const delay = checkMilliseconds("faults.late.delay", late.delay);
  const random = seededRandom(
    checkInteger("faults.seed", seed, Number.MIN_SAFE_INTEGER),
  );
  const below = (limit: number): number => Math.floor(random() * limit);

  return (written) => {
    let length = written.length;
    if (random() < cut) length = length > 1 ? 1 + below(length - 1) : 0;
    if (random() < drop) length = 0;
    const bytes = new Uint8Array(written.subarray(0, length));
    if (random() < damage && length > 0) bytes[below(length)] ^= 1 << below(8);
    return { bytes, delay: random() < share && length > 0 ? delay : 0 };
  };
}

function checkShare(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value <= 1) return value;
  refuse(name, value, "a share from 0 to 1, such as 0.02");
}
