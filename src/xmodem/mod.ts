/**
 * XMODEM and YMODEM, both ways, over any port. This entry loads wherever
 * `./core` does, and never closes the port.
 *
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { receiveYmodem, sendYmodem } from "@baudwire/serial/xmodem";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const files = [{ name: "app.bin", data: Uint8Array.of(1, 2, 3) }];
 * const [received] = await Promise.all([
 *   receiveYmodem(device),
 *   sendYmodem(host, files),
 * ]);
 * assert.deepEqual(received, files);
 * ```
 *
 * @module
 */
export type { ModemFile, TransferOptions } from "./options.ts";
export { receiveXmodem, receiveYmodem } from "./receive.ts";
export { sendXmodem, sendYmodem } from "./send.ts";
export { TransferError } from "./transfer_error.ts";
