import { Random } from "../support/random.ts";

/** FRAMING_EFFORT=100 searches a hundred times as long. */
const EFFORT = Number(Deno.env.get("FRAMING_EFFORT") ?? 1);

/** Runs `check` with one seed after another, and names the one that fails. */
export function forSeeds(
  name: string,
  count: number,
  check: (random: Random) => void,
) {
  for (let seed = 0; seed < count * EFFORT; seed++) {
    try {
      check(new Random(seed));
    } catch (cause) {
      throw new Error(`${name} fails with seed ${seed}`, { cause });
    }
  }
}
