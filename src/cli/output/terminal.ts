import { Source } from "../input/source.ts";
import { isScreen } from "./output.ts";

/**
 * Takes over the user's terminal, and gives it back however the program ends:
 * `restore` also runs on `Deno.exit`.
 */
export class Terminal {
  readonly #farewell: Uint8Array;
  readonly #isRaw = Deno.stdin.isTerminal();
  #isRestored = false;

  /** `farewell` undoes what the command does to the screen. */
  constructor(farewell: string) {
    this.#farewell = new TextEncoder().encode(farewell);
    addEventListener("unload", () => this.restore());
    if (this.#isRaw) Deno.stdin.setRaw(true);
  }

  /** What is typed, as it is typed. */
  async *keys(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    yield* (await Source.open("-", signal)).chunks(signal);
  }

  /** Flush the output first, or it would follow the farewell. */
  restore(): void {
    if (this.#isRestored) return;
    this.#isRestored = true;
    try {
      if (this.#isRaw) Deno.stdin.setRaw(false);
      if (isScreen(Deno.stdout)) Deno.stdout.writeSync(this.#farewell);
    } catch {
      // The terminal has hung up, so nothing is left to restore.
    }
  }
}
