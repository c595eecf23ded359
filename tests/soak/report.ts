import { AssertionError } from "node:assert";
import { Hang } from "./waiting.ts";

/** The verdicts. An uncaught error is a failed one, and ends the run. */
export class Report {
  #passed = 0;
  #failed = 0;

  constructor() {
    addEventListener("unhandledrejection", ({ reason }) => this.#stop(reason));
    addEventListener("error", ({ error }) => this.#stop(error));
  }

  check(claim: string, holds: boolean, figures = "") {
    if (holds) this.#passed++;
    else this.#failed++;
    console.log(
      `${holds ? "ok" : "FAILED"}: ${claim}${figures && `: ${figures}`}`,
    );
  }

  finish(): never {
    console.log(`${this.#passed} passed, ${this.#failed} failed`);
    Deno.exit(this.#failed > 0 ? 1 : 0);
  }

  #stop(error: unknown) {
    const ours = error instanceof Hang || error instanceof AssertionError;
    this.check(
      "the traffic",
      false,
      ours ? error.message : Deno.inspect(error),
    );
    this.finish();
  }
}
