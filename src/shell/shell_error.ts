/**
 * The console printed one of the `fail` patterns of a `Shell`, or damaged a
 * command's echo, or a command that was run with `check` did not succeed.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { Shell, ShellError } from "@baudwire/serial/shell";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() => device.write("go\r\nOops: 17\r\n# "));
 * const shell = new Shell(host, { prompt: "# ", fail: [/Oops: \d+/] });
 * const error = await shell.run("go").catch((error) => error);
 * assert(error instanceof ShellError);
 * assert.match(error.output, /Oops: 17/);
 * ```
 */
export class ShellError extends Error {
  /** Always "ShellError". */
  override readonly name: string = "ShellError";
  /** The text around the pattern, or what the console printed for the command. */
  readonly output: string;
  /** With `check`: the exit status, if the console gave one. */
  readonly status?: number;

  /** Makes an error for the output in `options`. */
  constructor(
    message: string,
    options: { output: string; status?: number } & ErrorOptions,
  ) {
    super(message, options);
    this.output = options.output;
    if (options.status !== undefined) this.status = options.status;
  }
}
