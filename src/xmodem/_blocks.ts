/** The bytes of XMODEM and YMODEM. */
import { checksums } from "../framing/checksum/checksums.ts";
import {
  checkBytes,
  checkObject,
  checkString,
  refuse,
} from "../util/checks.ts";
import type { ModemFile } from "./options.ts";

/** Begins a block of 128 bytes. */
export const SOH = 0x01;
/** Begins a block of 1,024 bytes. */
export const STX = 0x02;
export const EOT = 0x04;
export const ACK = 0x06;
export const BACKSPACE = 0x08;
export const NAK = 0x15;
export const CAN = 0x18;
export const PADDING = 0x1a;
/** "C": as NAK, and asks for a CRC in place of the sum. */
export const WANT_CRC = 0x43;

export type Check = "crc" | "sum";

/** The bytes that follow a block's data. */
export function trailer(data: Uint8Array, check: Check): number[] {
  if (check === "sum") return [checksums.sum8.compute(data)];
  const crc = checksums.crc16Xmodem.compute(data);
  return [crc >> 8, crc & 0xff];
}

/**
 * A block of `size` bytes; by default the smallest that holds `data`. A header,
 * number 0, is padded with zeros; numbers above 255 wrap around on the wire.
 */
export function encodeBlock(
  number: number,
  data: Uint8Array,
  check: Check,
  size: number = data.length > 128 ? 1024 : 128,
): Uint8Array {
  const block = new Uint8Array(3 + size + (check === "crc" ? 2 : 1));
  block.set([size === 128 ? SOH : STX, number, ~number]);
  block.fill(number === 0 ? 0 : PADDING, 3).set(data, 3);
  block.set(trailer(block.subarray(3, 3 + size), check), 3 + size);
  return block;
}

/** What YMODEM's block 0 says. */
export interface Header {
  name: string;
  size?: number;
  modified?: Date;
}

/** `path` without its folders and drive; "" if it names no file. */
function lastPart(path: string): string {
  const name = path.split(/[/\\]/).at(-1)!.replace(/^([a-z]:)+/i, "");
  return name === "." || name === ".." ? "" : name;
}

/** The data of the block 0 that announces `file`. */
export function encodeHeader(
  file: ModemFile<Uint8Array>,
  blockSize = 1024,
): Uint8Array {
  const { name, data, modified } = checkObject(
    "a file",
    file,
    "{ name, data }",
  );
  const last = lastPart(checkString("name", name));
  checkBytes("data", data);
  if (
    modified !== undefined && !(modified instanceof Date && !isNaN(+modified))
  ) {
    refuse("modified", modified, "a valid Date");
  }
  const seconds = Math.max(0, Math.floor(Number(modified ?? 0) / 1000));
  // Without a Unix mode, lrzsz changes a name in capitals to small letters.
  const header = new TextEncoder().encode(
    `${last}\0${data.length} ${seconds.toString(8)} 100644\0`,
  );
  if (last === "" || last.includes("\0") || header.length > blockSize) {
    refuse(
      "name",
      name,
      `a file's name of 1 to ${blockSize - 34} bytes, without NUL`,
    );
  }
  return header;
}

/** `undefined` for the empty header that ends a batch. */
export function decodeHeader(data: Uint8Array): Header | undefined {
  const [path, fields = ""] = new TextDecoder().decode(data).split("\0", 2);
  if (data[0] === 0) return undefined;
  const [, size, time] = /^ *(\d+)(?: +([0-7]{1,12})\b)?/.exec(fields) ?? [];
  const name = lastPart(path).replace(/[\p{Cc}\p{Bidi_Control}]/gu, "_");
  const seconds = parseInt(time ?? "0", 8);
  return {
    name: name || "unnamed",
    ...size !== undefined && { size: Number(size) },
    ...seconds > 0 && { modified: new Date(seconds * 1000) },
  };
}
