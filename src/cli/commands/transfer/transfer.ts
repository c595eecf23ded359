/** Sending and receiving files, for `upload`, `download` and `term`. */
import { type Port, SerialPort } from "../../../port/mod.ts";
import { plural } from "../../../util/describe.ts";
import {
  type ModemFile,
  receiveXmodem,
  receiveYmodem,
  sendXmodem,
  sendYmodem,
  TransferError,
  type TransferOptions,
} from "../../../xmodem/mod.ts";
import { escapeText } from "../../../util/escape.ts";
import { pacedWrite, type Pacing } from "../../paced_write.ts";
import { saveFile } from "./files.ts";

export type Protocol = "ymodem" | "xmodem" | "xmodem-1k" | "raw";

/** What a transfer needs from its command. */
export interface Transfer {
  protocol: Protocol;
  signal: AbortSignal;
  timeout?: number;
  /** `progress` gets text that is safe to print; `note` must escape its own. */
  out: { progress(text: string): void; note(text: string): void };
}

/** XMODEM sends no name. */
export const DEFAULT_NAME = "download.bin";
const BAR_WIDTH = 20;
const NAME_WIDTH = 24;
/** Milliseconds between redrawings of the progress line. */
const REDRAW = 100;

/** Sends `files`; only the first by XMODEM. "raw" reads nothing from `port`. */
export async function sendFiles(
  port: Port,
  files: ModemFile[],
  transfer: Transfer & { pacing: Pacing; blockSize?: 128 | 1024 },
): Promise<void> {
  const { protocol, pacing, signal, out } = transfer;
  const sent = protocol.startsWith("xmodem") ? files.slice(0, 1) : files;
  await withProgress(transfer, sent[0].name, async (options) => {
    const { blockSize = protocol === "xmodem" ? 128 : 1024 } = transfer;
    if (protocol === "ymodem") {
      return await sendYmodem(port, sent, { ...options, blockSize });
    }
    if (protocol !== "raw") {
      return await sendXmodem(port, sent[0].data, { ...options, blockSize });
    }
    for (const { name, data } of sent) {
      const onProgress = (bytes: number) =>
        options.onProgress!({ name, bytes, total: data.length });
      await pacedWrite(port, data, pacing, { signal, onProgress });
    }
    if (port instanceof SerialPort) await port.drain({ signal });
  });
  for (const { name, data } of sent) {
    out.note(`Sent ${name}, ${plural(data.length, "byte")}.`);
  }
}

/** Receives files into `folder`. Each is saved before it is acknowledged. */
export async function receiveFiles(
  port: Port,
  folder: string,
  transfer: Transfer & {
    name?: string;
    overwrite?: boolean;
    onSaved?(path: string): void;
  },
): Promise<void> {
  const { protocol, name = DEFAULT_NAME, overwrite = false, out } = transfer;
  let saving: Promise<void> | undefined;
  const save = async (file: ModemFile): Promise<void> => {
    const path = await saveFile(folder, file, overwrite);
    out.progress("");
    out.note(`Saved ${path}, ${plural(file.data.length, "byte")}.`);
    transfer.onSaved?.(path);
  };
  const onFile = (file: ModemFile) => saving = save(file);
  try {
    await withProgress(
      transfer,
      name,
      (options) =>
        protocol === "ymodem"
          ? receiveYmodem(port, { ...options, onFile })
          : receiveXmodem(port, {
            ...options,
            onFile: (data) => onFile({ name, data }),
          }),
    );
  } finally {
    // A file that is whole is saved even if the transfer is stopped meanwhile.
    await saving;
  }
  if (!saving) out.note("The other side sent no file.");
}

async function withProgress(
  { signal, timeout, out }: Transfer,
  defaultName: string,
  run: (options: TransferOptions) => Promise<unknown>,
): Promise<void> {
  let drawnAt = -Infinity;
  try {
    await run({
      signal,
      timeout,
      onProgress({ name = defaultName, bytes, total }) {
        if (bytes !== total && performance.now() < drawnAt + REDRAW) return;
        drawnAt = performance.now();
        out.progress(progressText(name, bytes, total));
      },
    });
  } catch (error) {
    // The exit status tells a timeout from other failures.
    throw error instanceof TransferError && error.reason === "no-answer"
      ? new DOMException(error.message, "TimeoutError")
      : error;
  } finally {
    out.progress("");
  }
}

/** As in "app.bin [#####---------------] 25% of 4096 bytes". */
function progressText(name: string, bytes: number, total?: number): string {
  const shown = [...escapeText(name)].slice(0, NAME_WIDTH).join("");
  if (!total) return `${shown} ${plural(bytes, "byte")}`;
  const bar = "#".repeat(BAR_WIDTH * bytes / total).padEnd(BAR_WIDTH, "-");
  const percent = Math.floor(100 * bytes / total);
  return `${shown} [${bar}] ${percent}% of ${plural(total, "byte")}`;
}
