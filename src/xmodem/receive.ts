import type { Port } from "../port/port.ts";
import { checkFunction, checkInteger } from "../util/checks.ts";
import { transfer } from "./_driver.ts";
import { Receiver } from "./_receiver.ts";
import type { ModemFile, TransferOptions } from "./options.ts";

/**
 * Receives one file by XMODEM, in blocks of either size. It asks for a CRC, and
 * for a sum if that gets no answer. XMODEM tells no length, so the last block's
 * padding stays. `maxLength` defaults to 256 MiB.
 *
 * It drops console text before the first block, and takes nothing after the
 * transfer's end.
 *
 * `onFile` can save the file before the sender is told that it has arrived: its
 * result is awaited, and if it fails, the transfer is cancelled.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { receiveXmodem, sendXmodem } from "@baudwire/serial/xmodem";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const sending = sendXmodem(device, Uint8Array.of(7));
 * const data = await receiveXmodem(host);
 * assert.deepEqual([data.length, data[0], data[1]], [128, 7, 0x1a]);
 * await sending;
 * ```
 */
export async function receiveXmodem(
  port: Port,
  options?: TransferOptions & {
    maxLength?: number;
    onFile?(data: Uint8Array<ArrayBuffer>): unknown;
  },
): Promise<Uint8Array<ArrayBuffer>> {
  const onFile = options?.onFile;
  if (onFile !== undefined) checkFunction("onFile", onFile);
  const maxLength = checkMaxLength(options?.maxLength);
  return await transfer(
    "receive a file from",
    port,
    options,
    (context) => new Receiver(context, maxLength).xmodem(onFile),
  );
}

/**
 * Receives a batch of files by YMODEM. `maxLength` counts over all files, and
 * defaults to 256 MiB. It starts and ends as {@linkcode receiveXmodem} does.
 *
 * `onFile` gets each file as soon as it is whole, so that a later failure need
 * not lose it. Its result is awaited before the file is acknowledged, and if it
 * fails, the transfer is cancelled.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { receiveYmodem, sendYmodem } from "@baudwire/serial/xmodem";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const file = { name: "log.txt", data: Uint8Array.of(7) };
 * const sending = sendYmodem(device, [file]);
 * assert.deepEqual(await receiveYmodem(host), [file]);
 * await sending;
 * ```
 */
export async function receiveYmodem(
  port: Port,
  options?: TransferOptions & {
    maxLength?: number;
    onFile?(file: ModemFile): unknown;
  },
): Promise<ModemFile[]> {
  const onFile = options?.onFile;
  if (onFile !== undefined) checkFunction("onFile", onFile);
  const maxLength = checkMaxLength(options?.maxLength);
  return await transfer(
    "receive files from",
    port,
    options,
    (context) => new Receiver(context, maxLength).ymodem(onFile),
  );
}

function checkMaxLength(maxLength = 256 * 1024 * 1024): number {
  return maxLength === Infinity
    ? maxLength
    : checkInteger("maxLength", maxLength, 0);
}
