// Installs the peers, and runs one measure of one subject.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { portFromStreams } from "../../mod.ts";
import { ROOT } from "../support/entries.ts";

const HERE = import.meta.dirname!;
export const CACHE = join(ROOT, ".cache/bench");
const PLAIN = join(CACHE, "release/plain");

const COMMANDS = {
  baudwire: [
    Deno.execPath(),
    "run",
    "-A",
    "--v8-flags=--expose-gc",
    join(HERE, "baudwire.ts"),
  ],
  npm: ["node", "--expose-gc", join(HERE, "serialport.mjs")],
  python: [join(ROOT, ".cache/peers-venv/bin/python"), join(HERE, "python.py")],
  plain: [PLAIN],
};

export type Subject = keyof typeof COMMANDS;

export async function exec(command: string, ...args: string[]) {
  const { success } = await new Deno.Command(command, { args }).spawn().status;
  if (!success) {
    throw new Error(`Cannot set up the benchmark: ${command} failed`);
  }
}

export async function setUp() {
  await exec(join(ROOT, ".ci/peers-tools"));
  const manifest = `--manifest-path=${HERE}/plain/Cargo.toml`;
  await exec(
    "cargo",
    "build",
    "-q",
    "--release",
    manifest,
    "--target-dir",
    CACHE,
  );
  if (existsSync(join(CACHE, "node_modules/serialport"))) return;
  await exec("npm", "install", "--silent", "--prefix", CACHE, "serialport@13");
}

/** A process and the first line that it printed. Disposing kills it. */
export async function launch([command, ...args]: string[]) {
  const child = new Deno.Command(command, { args, stdout: "piped" }).spawn();
  const output = portFromStreams({ readable: child.stdout });
  return {
    pid: child.pid,
    line: await output.readLine(),
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
      await output.close();
    },
  };
}

/** Nanoseconds on a processor, and times scheduled, over all threads. */
export function scheduling(pid: number) {
  const total = [0, 0];
  for (const { name } of Deno.readDirSync(`/proc/${pid}/task`)) {
    const path = `/proc/${pid}/task/${name}/schedstat`;
    const [running, , slices] = Deno.readTextFileSync(path).split(" ");
    total[0] += Number(running);
    total[1] += Number(slices);
  }
  return total;
}

export interface Trial {
  measure: string;
  args?: string[];
  /** What the far end does; its ports' paths become the arguments. */
  far?: "echo" | "lines" | "flood";
  ports?: number;
  /** Takes the figure from outside, in place of the subject's own. */
  observe?: (pid: number) => Promise<number>;
}

export async function runTrial(subject: Subject, trial: Trial) {
  const { measure, far, ports = 1, observe } = trial;
  await using device = far && await launch([PLAIN, "far", far, `${ports}`]);
  const args = device?.line.split(" ") ?? trial.args ?? [];
  await using process = await launch([...COMMANDS[subject], measure, ...args]);
  return observe ? await observe(process.pid) : Number(process.line);
}
