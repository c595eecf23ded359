import { lacksPty, MAIN, PATIENCE, tempFolder } from "./process.ts";

export function hasProgram(name: string) {
  return !lacksPty &&
    new Deno.Command("sh", { args: ["-c", `command -v ${name}`] }).outputSync()
      .success;
}

const hasTmux = hasProgram("tmux");

/**
 * Runs the command and reports on it, in a shell that outlives it. The trap
 * keeps Ctrl-C from the shell alone.
 */
const SCRIPT = `
  trap : INT
  before=$(stty -g)
  sh -c 'echo $$ > pid; exec "$@"' sh "$@"
  status=$?
  [ "$before" = "$(stty -g)" ] && state=restored || state=changed
  echo "exit $status, terminal $state"
  exec cat`;

/** The command in a real terminal, on a tmux server of its own. */
export class Screen {
  #folder = tempFolder();

  /** The current folder of what runs on the screen. */
  get folder() {
    return this.#folder;
  }

  /** `environment` holds NAME=VALUE words. */
  start(args: string[], environment: string[] = []) {
    return this.run([Deno.execPath(), "run", "-A", MAIN, ...args], environment);
  }

  /** Starts any program. The user's own profiles are kept from it. */
  async run(command: string[], environment: string[] = []) {
    await this.tmux(
      ...["new-session", "-d", "-x", "80", "-y", "24", "-c", this.#folder.path],
      ...["sh", "-c", SCRIPT, "sh", "env", "-u", "NO_COLOR"],
      ...["BAUDWIRE_CONFIG=/dev/null", ...environment, ...command],
    );
  }

  async paste(text: string) {
    await this.tmux("load-buffer", this.#folder.file("paste", text));
    await this.tmux("paste-buffer");
  }

  async tmux(...args: string[]) {
    const { success, stdout, stderr } = await new Deno.Command("tmux", {
      args: ["-u", "-f", "/dev/null", "-S", `${this.#folder.path}/s`, ...args],
    }).output();
    if (!success) throw new Error(new TextDecoder().decode(stderr));
    return new TextDecoder().decode(stdout);
  }

  press(...keys: string[]) {
    return this.tmux("send-keys", ...keys);
  }

  /** tmux has no event for a change, so this polls. */
  async waitFor(pattern: RegExp) {
    const deadline = Date.now() + PATIENCE;
    while (true) {
      const text = await this.tmux("capture-pane", "-p", "-J");
      if (pattern.test(text)) return text;
      if (Date.now() > deadline) throw new Error(`No ${pattern} in:\n${text}`);
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  }

  async hasColour() {
    return (await this.tmux("capture-pane", "-p", "-e")).includes("\x1b[3");
  }

  /** Whether the cursor shows, on the main screen, without mouse reports. */
  async isPlain() {
    const format = "#{cursor_flag}#{alternate_on}#{mouse_any_flag}";
    return await this.tmux("display-message", "-p", format) === "100\n";
  }

  kill(signal: Deno.Signal) {
    Deno.kill(+Deno.readTextFileSync(`${this.#folder.path}/pid`), signal);
  }

  async [Symbol.asyncDispose]() {
    await this.tmux("kill-server");
    this.#folder[Symbol.dispose]();
  }
}

export function screenTest(
  name: string,
  fn: (screen: Screen) => Promise<void>,
  program = "tmux",
) {
  const canRun = hasTmux && (program === "tmux" || hasProgram(program));
  Deno.test({
    name: canRun ? name : `${name} (needs ${hasTmux ? program : "tmux"})`,
    ignore: !canRun,
    async fn() {
      await using screen = new Screen();
      await fn(screen);
    },
  });
}
