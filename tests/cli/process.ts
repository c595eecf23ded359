import { fileURLToPath } from "node:url";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { utf8 } from "../support/bytes.ts";

export { tempFolder } from "../support/temp_folder.ts";

export const MAIN = fileURLToPath(
  new URL("../../src/cli/main.ts", import.meta.url),
);
export const lacksPty = Deno.build.os === "windows";
/** A stuck command fails its test instead of holding up the suite. */
export const PATIENCE = 30_000;

/** The text that a process has written to one stream so far. */
class Transcript {
  text = "";
  readonly done;
  #reader;
  #ended = false;
  #lastWanted: RegExp | undefined;
  #changed = Promise.withResolvers<void>();

  constructor(stream: ReadableStream<Uint8Array<ArrayBuffer>>) {
    this.#reader = stream.getReader();
    this.done = this.#collect();
  }

  async #collect() {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    while (!this.#ended) {
      const { done, value } = await this.#reader.read();
      this.text += decoder.decode(value, { stream: !done });
      if (this.#lastWanted?.test(this.text)) await this.#reader.cancel();
      this.#ended = done;
      this.#changed.resolve();
      this.#changed = Promise.withResolvers();
    }
  }

  async waitFor(pattern: RegExp) {
    while (true) {
      const match = pattern.exec(this.text);
      if (match) return match;
      if (this.#ended) throw new Error(`No ${pattern} in: ${this.text}`);
      await this.#changed.promise;
    }
  }

  /**
   * Closes the pipe once `pattern` has come; call it before that is written.
   * It closes between reads, since a pending read keeps the pipe open for a
   * moment, in which the command's next write would still succeed.
   */
  closeAfter(pattern: RegExp) {
    this.#lastWanted = pattern;
    return this.done;
  }
}

/** The command as a process. Disposing of it ends it. */
export class Baudwire {
  readonly stdout;
  readonly stderr;
  readonly stdin;
  #child;
  #result;

  constructor(
    args: string[],
    permissions = ["-A"],
    env: Record<string, string> = {},
    lifetime = PATIENCE,
  ) {
    this.#child = new Deno.Command(Deno.execPath(), {
      args: ["run", "--no-prompt", ...permissions, MAIN, ...args],
      env: { BAUDWIRE_CONFIG: "/no/such/file", ...env },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    this.stdout = new Transcript(this.#child.stdout);
    this.stderr = new Transcript(this.#child.stderr);
    this.stdin = this.#child.stdin.getWriter();
    this.#result = this.#finish(lifetime);
  }

  async #finish(lifetime: number) {
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), lifetime);
    const { code } = await this.#child.status;
    clearTimeout(timer);
    await this.stdin.abort().catch(() => {});
    await Promise.all([this.stdout.done, this.stderr.done]);
    return { code, stdout: this.stdout.text, stderr: this.stderr.text };
  }

  get pid() {
    return this.#child.pid;
  }

  ended() {
    return this.#result;
  }

  signal(signal: Deno.Signal) {
    this.#child.kill(signal);
  }

  stop(signal: Deno.Signal = "SIGINT") {
    this.signal(signal);
    return this.#result;
  }

  async [Symbol.asyncDispose]() {
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
    await this.#result;
  }
}

/** Runs the command to its end. */
export async function baudwire(args: string[], input?: string | Uint8Array) {
  await using command = new Baudwire(args);
  if (input?.length) {
    await command.stdin.write(typeof input === "string" ? utf8(input) : input);
  }
  await command.stdin.close();
  return await command.ended();
}

export function jsonLines(text: string) {
  return text.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

/**
 * A virtual device whose reads fail rather than hang. It always has a link: the
 * system reuses a number such as /dev/pts/0 at once, so a command that
 * reconnects to that would open another test's terminal.
 */
export function plugIn(
  link = `/tmp/baudwire-${crypto.randomUUID().slice(0, 8)}`,
) {
  return openVirtualSerial({ link, readTimeout: PATIENCE });
}

/** Registers a test that needs a pseudo-terminal. */
export function ptyTest(name: string, fn: () => Promise<void>) {
  Deno.test({
    name: lacksPty ? `${name} (needs a pseudo-terminal)` : name,
    ignore: lacksPty,
    fn,
  });
}
