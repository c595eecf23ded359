/**
 * AT commands, for cellular, Wi-Fi and dial-up modems. This entry loads
 * wherever `./core` does, and never closes the port.
 *
 * ```ts
 * import { AtModem } from "@baudwire/serial/at";
 * import { portPair } from "@baudwire/serial/core";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() => device.write("\r\nOK\r\n"));
 * await using modem = new AtModem(host);
 * assert.deepEqual(await modem.command("AT"), { lines: [], result: "OK" });
 * ```
 *
 * @module
 */
export { AtError } from "./at_error.ts";
export { AtModem } from "./at_modem.ts";
export type { AtCommandOptions, AtLine, AtOptions } from "./options.ts";
