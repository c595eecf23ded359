/** A stand-in for a user's machine: a folder outside the checkout. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../support/entries.ts";
import type { MockRegistry } from "./mock_registry.ts";

/** What .ci/package-tools has fetched. */
export const TOOLS = join(ROOT, ".cache/package");

export interface RunOptions extends Omit<Deno.CommandOptions, "args"> {
  input?: Uint8Array;
  /** Called with what the command prints to its standard output. */
  onOutput?: (text: string) => void;
}

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs a command to its end, in this process's environment unless told. */
export async function run(
  [command, ...args]: string[],
  { input, onOutput, ...options }: RunOptions = {},
): Promise<Outcome> {
  const child = new Deno.Command(command!, {
    signal: AbortSignal.timeout(300_000),
    ...options,
    args,
    env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...options.env },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const [{ code }, stdout, stderr] = await Promise.all([
    child.status,
    text(child.stdout, onOutput),
    text(child.stderr),
    // A program that fails early does not read it.
    new Blob([input?.slice() ?? ""]).stream().pipeTo(child.stdin)
      .catch(() => {}),
  ]);
  return { code, stdout, stderr };
}

async function text(
  stream: ReadableStream<Uint8Array<ArrayBuffer>>,
  onChunk?: (text: string) => void,
): Promise<string> {
  let all = "";
  for await (const chunk of stream.pipeThrough(new TextDecoderStream())) {
    all += chunk;
    onChunk?.(chunk);
  }
  return all;
}

/** The standard output of a command that must have succeeded. */
export function output({ code, stdout, stderr }: Outcome): string {
  assert.equal(code, 0, stderr);
  return stdout;
}

export function assertFails({ code, stderr }: Outcome, message: string): void {
  assert.equal(code, 1, stderr);
  assert(stderr.includes(message), `Expected "${message}" in:\n${stderr}`);
}

/** Publishes the checkout as it stands. */
export async function publish(
  registry: MockRegistry,
  ...flags: string[]
): Promise<Outcome> {
  // Deno remembers what a registry answered, by its port number.
  await using machine = new Machine(registry);
  const args = ["publish", "--allow-dirty", "--token=mock", ...flags];
  const outcome = await machine.run(["deno", ...args], { cwd: ROOT });
  output(outcome);
  return outcome;
}

/** It has Deno, and nothing else on its PATH: no cargo and no compiler. */
export class Machine implements AsyncDisposable {
  readonly root = Deno.realPathSync(Deno.makeTempDirSync());
  readonly home = this.folder("home");
  readonly temp = this.folder("tmp");
  /** The working directory of commands. */
  readonly project = this.folder("project");
  readonly #env: Record<string, string>;

  constructor(registry?: MockRegistry) {
    const bin = this.folder("bin");
    Deno.copyFileSync(Deno.execPath(), join(bin, "deno"));
    // The suite stays on loopback, so the npm packages are in the cache already.
    Deno.symlinkSync(
      join(TOOLS, "bundler/npm"),
      join(this.folder("deno"), "npm"),
    );
    this.#env = {
      PATH: bin,
      HOME: this.home,
      TMPDIR: this.temp,
      DENO_DIR: this.folder("deno"),
      ...registry && { JSR_URL: registry.url },
    };
  }

  /** Makes a folder on the machine. */
  folder(name: string): string {
    const path = join(this.root, name);
    Deno.mkdirSync(path, { recursive: true, mode: 0o755 });
    return path;
  }

  run(command: string[], options: RunOptions = {}): Promise<Outcome> {
    return run(command, {
      cwd: this.project,
      ...options,
      clearEnv: true,
      env: { ...this.#env, ...options.env },
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Deno.remove(this.root, { recursive: true });
  }
}
