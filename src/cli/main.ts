/**
 * The `baudwire` command: a terminal, a monitor and other tools for serial
 * devices, sockets and pipes.
 *
 * - Find and watch a device: `list`, `probe`, `monitor`, `sniff`, `plot`,
 *   `poll`, `selftest`.
 * - Talk to a device: `term`, `send`, `modbus`, `upload`, `download`.
 * - Work with captures: `decode`, `infer`.
 * - Share or simulate a device: `bridge`, `simulate`.
 * - Set up your shell: `completions`, `man`.
 *
 * ```sh
 * deno run -A jsr:@baudwire/serial/cli --help
 * ```
 *
 * @module
 */
import { run } from "./run.ts";

// Exiting outright also ends a read of standard input, which nothing can cancel.
if (import.meta.main) run(Deno.args).then(Deno.exit);
