/**
 * Runs commands on a console with a prompt. This entry loads wherever `./core`
 * does, and never closes the port.
 *
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { Shell } from "@baudwire/serial/shell";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() => device.write("pwd\r\n/root\r\n# "));
 * assert.equal(await new Shell(host, { prompt: "# " }).run("pwd"), "/root");
 * ```
 *
 * @module
 */
export type { ShellOptions } from "./options.ts";
export { Shell } from "./shell.ts";
export { ShellError } from "./shell_error.ts";
