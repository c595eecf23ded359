import { dispatch } from "./dispatch.ts";
import { exitStatus, messageOf } from "./errors.ts";
import { Output, STYLE } from "./output/output.ts";
import { onStopSignal } from "./signals.ts";

/** How long a stopped command may take to release what it holds. */
const GRACE = 3000;

/** Runs a command line, and resolves with its exit status. */
export async function run(argv: string[]): Promise<number> {
  const stopper = new AbortController();
  /** The first thing that went wrong, which decides the status. */
  let failure: unknown;
  const fail = (error: unknown) => {
    if (failure !== undefined) return;
    failure = error;
    stopper.abort(error);
  };
  const closedPipe = new Error("The output was closed");
  const out = new Output((error) =>
    error ? fail(error) : stopper.abort(closedPipe)
  );
  const status = () =>
    failure === undefined || failure === closedPipe ? 0 : exitStatus(failure);

  onStopSignal((signal) => {
    stopper.abort(new Error(`Stopped by ${signal} before the end`));
    // The output may be stuck in a pipe that nobody reads.
    setTimeout(() => Deno.exit(1), GRACE);
  });
  // A user's framing module can throw from anywhere.
  addEventListener("error", (event) => {
    event.preventDefault();
    fail(event.error);
  });
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    fail(event.reason);
  });

  const stop = () => stopper.abort();
  await dispatch(argv, { out, signal: stopper.signal, stop, fail }).catch(fail);
  await out.flush();
  if (status() !== 0) out.note(`baudwire: ${messageOf(failure)}`, STYLE.red);
  await out.flush();
  return status();
}
