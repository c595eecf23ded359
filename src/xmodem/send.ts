import type { Port } from "../port/port.ts";
import { checkBytes, refuse } from "../util/checks.ts";
import { encodeHeader } from "./_blocks.ts";
import { transfer } from "./_driver.ts";
import { Sender } from "./_sender.ts";
import type { ModemFile, TransferOptions } from "./options.ts";

/**
 * Sends `data` by XMODEM, with a CRC or a sum, as the receiver asks. The last
 * block is padded with 0x1A. `blockSize` defaults to 128; 1024 is XMODEM-1K.
 *
 * It starts at a C or NAK that no text follows for a short time, and drops the
 * console text before that. It takes nothing after the transfer's end.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { receiveXmodem, sendXmodem } from "@baudwire/serial/xmodem";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const receiving = receiveXmodem(device);
 * await sendXmodem(host, new Uint8Array(2048), { blockSize: 1024 });
 * assert.equal((await receiving).length, 2048);
 * ```
 */
export async function sendXmodem(
  port: Port,
  data: Uint8Array,
  options?: TransferOptions & { blockSize?: 128 | 1024 },
): Promise<void> {
  checkBytes("data", data);
  const blockSize = checkBlockSize(options?.blockSize ?? 128);
  await transfer(
    "send a file to",
    port,
    options,
    (context) => new Sender(context, blockSize).xmodem(data),
  );
}

/**
 * Sends files with their names, sizes and dates, by YMODEM. Every block of data
 * has `blockSize` bytes; default 1024. It starts and ends as
 * {@linkcode sendXmodem} does.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { receiveYmodem, sendYmodem } from "@baudwire/serial/xmodem";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const receiving = receiveYmodem(device);
 * await sendYmodem(host, [{ name: "out/app.bin", data: new Uint8Array(5) }]);
 * assert.equal((await receiving)[0].name, "app.bin");
 * ```
 */
export async function sendYmodem(
  port: Port,
  files: readonly ModemFile<Uint8Array>[],
  options?: TransferOptions & { blockSize?: 128 | 1024 },
): Promise<void> {
  if (!Array.isArray(files)) refuse("files", files, "an array of files");
  const blockSize = checkBlockSize(options?.blockSize ?? 1024);
  const batch = files.map((file) => ({
    header: encodeHeader(file, blockSize),
    data: file.data,
  }));
  await transfer(
    "send files to",
    port,
    options,
    (context) => new Sender(context, blockSize).ymodem(batch),
  );
}

function checkBlockSize(size: number): number {
  return size === 128 || size === 1024
    ? size
    : refuse("blockSize", size, "128 or 1024");
}
