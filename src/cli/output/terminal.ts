import { Source } from "../input/source.ts";
import { isScreen } from "./output.ts";

const DEFAULT_SIZE = { columns: 80, rows: 24 };

/** The size of the terminal on standard output, or else 80 by 24. */
export function screenSize(): { columns: number; rows: number } {
  try {
    const size = isScreen(Deno.stdout) ? Deno.consoleSize() : DEFAULT_SIZE;
    // A terminal on a serial line reports 0 by 0.
    return size.columns > 0 && size.rows > 0 ? size : DEFAULT_SIZE;
  } catch {
    // The terminal has hung up.
    return DEFAULT_SIZE;
  }
}

/**
 * Takes over the user's terminal, and gives it back however the program ends:
 * `restore` also runs on `Deno.exit`.
 */
export class Terminal {
  readonly #cleanup: Uint8Array;
  readonly #isRaw = Deno.stdin.isTerminal();
  #isRestored = false;

  /** `cleanup` undoes what the command does to the screen. */
  constructor(cleanup: string) {
    this.#cleanup = new TextEncoder().encode(cleanup);
    addEventListener("unload", () => this.restore());
    if (this.#isRaw) Deno.stdin.setRaw(true);
  }

  /**
   * Stops the driver from putting a CR before each LF, which Deno's raw mode
   * still lets it do, and tells whether that worked. `restore` undoes it.
   */
  passLineFeeds(): boolean {
    if (!this.#isRaw || !Deno.stdout.isTerminal()) return false;
    if (Deno.build.os === "windows") return false;
    try {
      const { state } = Deno.permissions.querySync({
        name: "run",
        command: "stty",
      });
      const stty = new Deno.Command("stty", {
        args: ["-opost"],
        stdin: "inherit",
      });
      return state === "granted" && stty.outputSync().success;
    } catch {
      return false;
    }
  }

  /** What is typed, as it is typed. */
  async *keys(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    yield* (await Source.open("-", signal)).chunks(signal);
  }

  /** Flush the output first, or it would follow the cleanup sequence. */
  restore(): void {
    if (this.#isRestored) return;
    this.#isRestored = true;
    try {
      if (this.#isRaw) Deno.stdin.setRaw(false);
      if (isScreen(Deno.stdout)) Deno.stdout.writeSync(this.#cleanup);
    } catch {
      // The terminal has hung up, so nothing is left to restore.
    }
  }
}
