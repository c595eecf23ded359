/** Runs a command inside the test's own process, which saves its start. */
import { dispatch } from "../../src/cli/dispatch.ts";
import { exitStatus, messageOf } from "../../src/cli/errors.ts";
import { Output } from "../../src/cli/output/output.ts";

/** Keeps what is printed. While `stall` is set, it is an output that nobody reads. */
export class KeptOutput extends Output {
  stdout = "";
  stderr = "";
  stall: Promise<void> | undefined;
  /** Set once a promise was written, for which later output waits. */
  #earlier: Promise<void> | undefined;

  constructor() {
    super(() => {});
  }

  override write(data: string | Uint8Array | Promise<string>) {
    const keep = (data: string | Uint8Array) => {
      this.stdout += typeof data === "string"
        ? data
        : new TextDecoder().decode(data);
    };
    if (!(data instanceof Promise) && !this.#earlier) return keep(data);
    this.#earlier = Promise.all([data, this.#earlier])
      .then(([data]) => keep(data));
  }

  override note(text: string) {
    this.stderr += `${text}\n`;
  }

  override warnNow(text: string) {
    this.note(text);
  }

  override progress() {}

  override ready() {
    return this.stall;
  }
}

export async function inProcess(
  args: string[],
  { out = new KeptOutput(), stopper = new AbortController() } = {},
) {
  let code = 0;
  const fail = (error: unknown) => {
    code ||= exitStatus(error);
    out.note(messageOf(error));
    stopper.abort(error);
  };
  const stop = () => stopper.abort();
  await dispatch(args, { out, signal: stopper.signal, stop, fail }).catch(fail);
  return { code, stdout: out.stdout, stderr: out.stderr };
}
