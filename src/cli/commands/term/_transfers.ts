import type { Port } from "../../../port/mod.ts";
import { expandHome } from "../../environment.ts";
import { either } from "../../../util/words.ts";
import { prepareFolder, readFiles } from "../transfer/files.ts";
import {
  type Protocol,
  receiveFiles,
  sendFiles,
  type Transfer,
} from "../transfer/transfer.ts";
import type { Keyboard } from "./_keyboard.ts";

const PROTOCOLS: Protocol[] = ["ymodem", "xmodem", "xmodem-1k"];

export function sendFile(keyboard: Keyboard): void {
  const { session } = keyboard;
  keyboard.ask("File to send", (path) => {
    if (path === "") return;
    askProtocol(keyboard, [...PROTOCOLS, "raw"], async (port, transfer) => {
      const files = await readFiles([typedPath(path)]);
      const send = () =>
        sendFiles(port, files, { ...transfer, pacing: session.pacing });
      // During a raw transfer, the device's echo is shown as usual.
      await (transfer.protocol === "raw" ? send() : session.lend(send));
    });
  });
}

export function receiveFile(keyboard: Keyboard): void {
  keyboard.ask("Folder to save in [.]", (path) => {
    const folder = typedPath(path) || ".";
    askProtocol(keyboard, PROTOCOLS, async (port, transfer) => {
      await prepareFolder(folder);
      await keyboard.session.lend(() => receiveFiles(port, folder, transfer));
    });
  });
}

/** A file that is dragged into a terminal comes in quotes, or with "\ " for a space. */
function typedPath(text: string): string {
  const quoted = /^(["'])(.*)\1$/.exec(text)?.[2];
  const isWindows = Deno.build.os === "windows";
  return expandHome(
    quoted ?? (isWindows ? text : text.replace(/\\(.)/g, "$1")),
  );
}

/** Asks for one of `protocols`, and runs `job` with it until it ends or a key cancels it. */
function askProtocol(
  keyboard: Keyboard,
  protocols: Protocol[],
  job: (port: Port, transfer: Transfer) => Promise<void>,
): void {
  const { session } = keyboard;
  const { display } = session;
  keyboard.ask(`Protocol: ${either(protocols)} [${protocols[0]}]`, (text) => {
    const protocol = protocols.find((name) =>
      name.startsWith(text.toLowerCase())
    );
    if (!protocol) {
      throw new Error(`The protocol is "${text}"; use ${either(protocols)}`);
    }
    const cancel = new AbortController();
    const giveBack = keyboard.capture((key) => {
      if (key === "\x03" || key === "\x1b") {
        cancel.abort(new Error("The transfer was cancelled"));
      }
    });
    const out = {
      progress: (text: string) =>
        display.pin(text ? { view: () => [text, ""] } : undefined),
      note: (text: string) => display.say(text),
    };
    session.inTurn((port, signal) => {
      display.say(`Transfer by ${protocol}; Esc or Ctrl-C cancels`);
      return job(port, {
        protocol,
        out,
        signal: AbortSignal.any([signal, cancel.signal]),
      });
    }).finally(giveBack);
  });
}
