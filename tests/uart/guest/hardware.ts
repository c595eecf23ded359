// The guest's devices, and ways to look at them that bypass the library.

import {
  listPorts,
  openSerial,
  type SerialPort,
  watchPorts,
} from "@baudwire/serial";
import { basename } from "node:path";
import { until } from "./check.ts";

// On any other machine these paths would be somebody's real hardware.
if (!Deno.readTextFileSync("/proc/cmdline").includes("baudwire.guest")) {
  throw new Error("Cannot run outside QEMU; use `deno task test:uart`");
}

/** A 16550 with a loopback plug: TX-RX, RTS-CTS and DTR-DSR-DCD. */
export const UART = "/dev/ttyS1";
/** An FTDI USB adapter with the same plug. */
export const FTDI = "/dev/ttyUSB0";
/** A USB board as the cdc-acm driver sees it, and the board's own end. */
export const ACM = "/dev/ttyACM0";
export const BOARD = "/dev/ttyGS0";
/** A PCI serial card, wired to QEMU's monitor. */
export const MONITOR = "/dev/ttyS2";

export function openBoard(): Promise<SerialPort> {
  return openSerial(BOARD, { baudRate: 115200 });
}

/**
 * Gives the board's data interface to usbserial_generic, which like the drivers
 * of cellular modems has no `set_termios`. Disposing gives it back to cdc-acm.
 */
export async function bindGenericDriver(): Promise<
  AsyncDisposable & { path: string }
> {
  const drivers = "/sys/bus/usb/drivers";
  const control = basename(Deno.realPathSync("/sys/class/tty/ttyACM0/device"));
  const board = { usbVendorId: 0x0525 };
  const paths = async () => (await listPorts(board)).map(({ path }) => path);
  Deno.writeTextFileSync(`${drivers}/cdc_acm/unbind`, control);
  Deno.writeTextFileSync(
    "/sys/bus/usb-serial/drivers/generic/new_id",
    "0525 a4a7",
  );
  await until(async () => (await paths()).length === 1);
  return {
    path: (await paths())[0],
    async [Symbol.asyncDispose]() {
      const data = control.replace(/0$/, "1");
      Deno.writeTextFileSync(`${drivers}/usbserial_generic/unbind`, data);
      Deno.writeTextFileSync(`${drivers}/cdc_acm/bind`, control);
      await until(async () => (await paths()).includes(ACM));
    },
  };
}

/**
 * A plug keeps what nobody read for the next check, and QEMU stops for good if
 * that is more than 64 KiB.
 */
export async function emptyThePlug(port: SerialPort): Promise<void> {
  await port.write("the end");
  await port.readUntil("the end");
}

const libc = Deno.dlopen("libc.so.6", {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  ioctl: { parameters: ["i32", "u64", "buffer"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  close: { parameters: ["i32"], result: "i32" },
}).symbols;

const O_RDWR_NOCTTY_NONBLOCK = 0o4402;
const TCGETS2 = 0x802c542an;
const TIOCEXCL = 0x540cn;
const TIOCMGET = 0x5415n;
const TIOCMBIS = 0x5416n;
const TIOCMBIC = 0x5417n;
const OUTPUT_BITS = { dtr: 2, rts: 4 };

/**
 * A second descriptor on a port, which root may open despite the lock. Like
 * every open, it raises DTR and RTS.
 */
export class Probe implements Disposable {
  readonly #fd: number;

  constructor(path: string) {
    const name = new TextEncoder().encode(`${path}\0`);
    this.#fd = libc.open(name, O_RDWR_NOCTTY_NONBLOCK);
    if (this.#fd < 0) throw new Error(`Cannot open ${path}`);
  }

  #ioctl(request: bigint, words: Uint32Array<ArrayBuffer>): Uint32Array {
    if (libc.ioctl(this.#fd, request, words) < 0) {
      throw new Error(`ioctl 0x${request.toString(16)} failed`);
    }
    return words;
  }

  /** The kernel's settings. */
  termios(): { iflag: number; cflag: number; baudRate: number } {
    const words = this.#ioctl(TCGETS2, new Uint32Array(11));
    return { iflag: words[0], cflag: words[2], baudRate: words[10] };
  }

  /** Never waits: below 0 if nothing is there. */
  read(buffer: Uint8Array<ArrayBuffer>): number {
    return Number(libc.read(this.#fd, buffer, BigInt(buffer.length)));
  }

  /** Never waits: below 0 if there is no room. */
  write(bytes: Uint8Array<ArrayBuffer>): number {
    return Number(libc.write(this.#fd, bytes, BigInt(bytes.length)));
  }

  /** Keeps others out, as `screen` does: without a lock. */
  makeExclusive(): void {
    this.#ioctl(TIOCEXCL, new Uint32Array(1));
  }

  /** Drives a line. Reading it back makes QEMU pass it through the plug now. */
  drive(line: "dtr" | "rts", high: boolean): void {
    this.#ioctl(high ? TIOCMBIS : TIOCMBIC, Uint32Array.of(OUTPUT_BITS[line]));
    this.#ioctl(TIOCMGET, new Uint32Array(1));
  }

  [Symbol.dispose](): void {
    libc.close(this.#fd);
  }
}

const ioPorts = Deno.openSync("/dev/port", { read: true, write: true });
const UART_BASE = 0x2f8;
const LINE_CONTROL = 3;
const MODEM_CONTROL = 4;
const DIVISOR_LATCH = 0x80;

function register(offset: number, value?: number): number {
  const byte = Uint8Array.of(value ?? 0);
  ioPorts.seekSync(UART_BASE + offset, Deno.SeekMode.Start);
  if (value === undefined) ioPorts.readSync(byte);
  else ioPorts.writeSync(byte);
  return byte[0];
}

/** The lines that the 16550 drives, from its registers. */
export function uartOutputs(): { dtr: boolean; rts: boolean; break: boolean } {
  const modem = register(MODEM_CONTROL);
  return {
    dtr: (modem & 1) !== 0,
    rts: (modem & 2) !== 0,
    break: (register(LINE_CONTROL) & 0x40) !== 0,
  };
}

/** What the 16550 puts on the wire, as in "9600 8N1". It must be idle. */
export function uartMode(): string {
  const line = register(LINE_CONTROL);
  register(LINE_CONTROL, line | DIVISOR_LATCH);
  const divisor = register(0) | register(1) << 8;
  register(LINE_CONTROL, line);
  const dataBits = 5 + (line & 3);
  const parity = line & 8 ? "OEMS"[line >> 4 & 3] : "N";
  const stopBits = line & 4 ? (dataBits === 5 ? 1.5 : 2) : 1;
  return `${Math.round(115200 / divisor)} ${dataBits}${parity}${stopBits}`;
}

new Deno.Command("stty", { args: ["-F", MONITOR, "raw", "-echo", "115200"] })
  .outputSync();
const monitor = Deno.openSync(MONITOR, { read: true, write: true });
let commands = 0;

/** Runs a command of QEMU's monitor, while no other JavaScript runs. */
export function qemu(execute: string, parameters: object = {}): void {
  const tag = `command ${++commands}`;
  const request = JSON.stringify({ execute, arguments: parameters, id: tag });
  monitor.writeSync(new TextEncoder().encode(`${request}\n`));
  const chunk = new Uint8Array(4096);
  for (let text = "";;) {
    const length = monitor.readSync(chunk) ?? 0;
    text += new TextDecoder().decode(chunk.subarray(0, length));
    const reply = text.split("\n").slice(0, -1).find((l) => l.includes(tag));
    if (reply === undefined) continue;
    if ("error" in JSON.parse(reply)) throw new Error(`${execute}: ${reply}`);
    return;
  }
}

// FF resets the monitor's parser, which may have had its greeting echoed.
monitor.writeSync(Uint8Array.of(0xff));
qemu("qmp_capabilities");

const id = "spare";
/** A second FTDI adapter with a loopback plug, unplugged between checks. */
export const SPARE = { serialNumber: id };

/** The guest notices a moment later. */
export function plugIn(): void {
  while (true) {
    try {
      const adapter = { driver: "usb-serial", id, chardev: id, serial: id };
      return qemu("device_add", adapter);
    } catch (error) {
      // QEMU frees the plug of an unplugged adapter in its own time.
      if (!String(error).includes("is in use")) throw error;
    }
  }
}

/** The guest notices a moment later. */
export function unplug(): void {
  qemu("device_del", { id });
}

export async function whenListed(): Promise<void> {
  for await (const _ of watchPorts({ filter: SPARE })) break;
}

export function whenGone(): Promise<void> {
  return until(async () => (await listPorts(SPARE)).length < 1);
}
