import { type Port, SerialPort } from "../../../port/mod.ts";
import { countBytes } from "../../../util/describe.ts";
import { toHex } from "../../../util/hex.ts";
import { wholeNumber } from "../../arguments.ts";
import { describePort } from "../../connection.ts";
import { parseHex } from "../../../capture/hex_reader.ts";
import { screenSize } from "../../output/terminal.ts";
import { resetBoard } from "../../reset_board.ts";
import type { Keyboard } from "./_keyboard.ts";
import type { Session } from "./_session.ts";
import { receiveFile, sendFile } from "./_transfers.ts";

const BREAK_LENGTH = 250;
/** What a terminal reports, after an ESC, when the user turns to another window. */
const FOCUS_OR_MOUSE = /^\[[IO<]/;

/** What may follow Ctrl-T: the help, and the action. A text that it returns is shown. */
const KEYS: Record<string, [string, (keyboard: Keyboard) => string | void]> = {
  q: ["quit", ({ session }) => session.context.stop()],
  s: ["show the settings, modem lines and byte counts", showStatus],
  a: ["change the baud rate", changeBaudRate],
  z: ["reset the board", reset],
  p: ["release the port until a key is pressed", release],
  b: ["send a break", sendBreak],
  d: [
    "toggle DTR",
    ({ session }) => toggleLine(session, "dataTerminalReady", "DTR"),
  ],
  r: [
    "toggle RTS",
    ({ session }) => toggleLine(session, "requestToSend", "RTS"),
  ],
  h: [
    "toggle the hex view",
    ({ session: { display } }) =>
      `Hex view ${onOff(display.showsHex = !display.showsHex)}`,
  ],
  i: [
    "toggle timestamps",
    ({ session: { display } }) =>
      `Timestamps ${onOff(display.showsTimes = !display.showsTimes)}`,
  ],
  e: [
    "toggle local echo",
    (keyboard) => `Local echo ${onOff(keyboard.echoes = !keyboard.echoes)}`,
  ],
  f: ["toggle the log file", ({ session }) => session.toggleLog()],
  l: ["clear the screen", ({ session }) => session.display.clear()],
  x: ["type hex bytes to send", typeHex],
  u: ["send a file (upload)", sendFile],
  g: ["receive a file (get)", receiveFile],
  w: ["tell a shell on the device the window's size", sendWindowSize],
  c: ["send Ctrl-C", (keyboard) => keyboard.type("\x03")],
  t: ["send Ctrl-T", (keyboard) => keyboard.type("\x14")],
  "?": ["list these keys", listKeys],
};

export const KEY_HELP: string[][] = Object.entries(KEYS)
  .map(([key, [help]]) => [`Ctrl-T ${key}`, help]);

/** Acts on the key after Ctrl-T. An unknown one lists the keys. */
export function runKey(key: string, keyboard: Keyboard): void {
  const [, action] = KEYS[key] ?? KEYS["?"];
  const result = action(keyboard);
  if (result) keyboard.session.display.say(result);
}

function listKeys({ session }: Keyboard): void {
  for (const row of KEY_HELP) session.display.say(row.join("  "));
}

function onOff(level: boolean): string {
  return level ? "on" : "off";
}

function asSerial(port: Port): SerialPort {
  if (port instanceof SerialPort) return port;
  throw new Error(
    `${port.address} is not a serial port, so it has no baud rate, break, DTR or RTS`,
  );
}

function showStatus({ session }: Keyboard): void {
  session.now(async (port) => {
    const { bytesReceived, bytesWritten } = port.stats;
    session.display.say(
      `${describePort(port)}; ${
        countBytes(bytesReceived)
      } received, ${bytesWritten} sent`,
    );
    if (!(port instanceof SerialPort)) return;
    const input = await port.getSignals();
    return Object.entries({
      DTR: session.lines.dataTerminalReady,
      RTS: session.lines.requestToSend,
      CTS: input.clearToSend,
      DSR: input.dataSetReady,
      DCD: input.dataCarrierDetect,
      RI: input.ringIndicator,
    }).map(([name, on]) => `${name} ${onOff(on)}`).join(", ");
  });
}

function changeBaudRate(keyboard: Keyboard): void {
  const { session } = keyboard;
  keyboard.ask("Baud rate", (text) => {
    if (text === "") return;
    const baudRate = wholeNumber("The baud rate", text, 1, 2 ** 31 - 1);
    session.inTurn(async (port, signal) => {
      await asSerial(port).configure({ baudRate }, { signal });
      session.baudRate = baudRate;
      session.context.args.set("baud", text);
      return describePort(port);
    });
  });
}

function reset({ session }: Keyboard): void {
  // A board that hangs takes no input, so this cannot wait for earlier keys.
  session.first(async (port, signal) => {
    session.display.say("Resetting the board");
    session.display.reset();
    await resetBoard(port, session.lines, signal);
  });
}

function release(keyboard: Keyboard): void {
  const { session } = keyboard;
  session.now(async (port) => {
    const pressed = Promise.withResolvers<void>();
    const giveBack = keyboard.capture((key) => {
      if (FOCUS_OR_MOUSE.test(key.slice(1))) return;
      giveBack();
      if (key === "\x03" && !session.context.args.has("pass-ctrl-c")) {
        session.context.stop();
      }
      pressed.resolve();
    });
    await session.release(port, pressed.promise);
    return `Released ${port.address}; press a key to connect again`;
  });
}

function sendBreak({ session }: Keyboard): void {
  session.inTurn(async (port, signal) => {
    await asSerial(port).sendBreak(BREAK_LENGTH, { signal });
    return "Break sent";
  });
}

function toggleLine(
  session: Session,
  line: keyof Session["lines"],
  name: string,
): void {
  session.inTurn(async (port, signal) => {
    const level = !session.lines[line];
    await asSerial(port).setSignals({ [line]: level }, { signal });
    session.lines[line] = level;
    return `${name} ${onOff(level)}`;
  });
}

function typeHex(keyboard: Keyboard): void {
  const { session } = keyboard;
  keyboard.ask("Hex to send", (text) => {
    const bytes = parseHex(text);
    if (bytes.length === 0) return;
    if (session.port) session.display.say(`Sending ${toHex(bytes, " ")}`);
    session.send(bytes);
  });
}

/** A serial line has no channel for the size, so this types a command. */
function sendWindowSize(keyboard: Keyboard): void {
  const { rows, columns } = screenSize();
  keyboard.type(`stty rows ${rows} cols ${columns}\r`);
}
