/** Joins a sender or a receiver to a port. */
import { Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { SerialPort } from "../port/serial_port.ts";
import { refuse } from "../util/checks.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { toLatin1 } from "../util/latin1.ts";
import { cancellable, sleep } from "../util/wait.ts";
import { timeOnWire } from "../util/wire_time.ts";
import { BACKSPACE, CAN } from "./_blocks.ts";
import { type Context, createContext, type Machine } from "./_machine.ts";
import type { TransferOptions } from "./options.ts";
import { TransferError } from "./transfer_error.ts";

const NO_BYTES = new Uint8Array();
/** The backspaces erase the CANs, if a console gets them. */
const CANCEL = new Uint8Array(16).fill(CAN, 0, 8).fill(BACKSPACE, 8);
/** The longest time, in milliseconds, for each step of cancelling. */
const CANCEL_STEP = 400;
/** Milliseconds between looks at the input, at the end of a transfer. */
const PEEK_PERIOD = 5;
const LONGEST_BLOCK = 1029;

/** Runs the machine that `start` makes. `verb` is as in "send to". */
export async function transfer<T>(
  verb: string,
  port: Port,
  options: TransferOptions | undefined,
  start: (context: Context) => Machine<T>,
): Promise<T> {
  if (!(port instanceof Port)) refuse("port", port, "a Port");
  const byteTime = port instanceof SerialPort
    ? timeOnWire(1, port.settings.baudRate)
    : 0;
  const context = createContext(`${verb} ${port.address}`, options, byteTime);
  const driver = new Driver(port, context, byteTime);
  return await driver.run(start(context), options?.signal);
}

class Driver {
  #port: Port;
  #context: Context;
  #byteTime: number;
  /** Bytes written since the last read; the system may still be sending them. */
  #unanswered = 0;
  #wrote = false;

  constructor(port: Port, context: Context, byteTime: number) {
    this.#port = port;
    this.#context = context;
    this.#byteTime = byteTime;
  }

  async run<T>(machine: Machine<T>, signal?: AbortSignal): Promise<T> {
    let last = false;
    try {
      for (let input: Uint8Array = NO_BYTES;;) {
        const { done, value: step } = machine.next(input);
        if (done) return step;
        if ("wait" in step) {
          await cancellable("wait", { signal }, async () => await step.wait);
          continue;
        }
        try {
          if ("write" in step) {
            last = step.last ?? false;
            await this.#write(step.write, signal);
          } else if ("peek" in step) {
            input = await this.#peek(step.peek, step.timeout, signal);
          } else input = await this.#read(step.read, step.timeout, signal);
        } catch (error) {
          if (!last || !(error instanceof PortError)) throw error;
          input = NO_BYTES;
        }
      }
    } catch (error) {
      const reason = error instanceof TransferError ? error.reason : undefined;
      // The first error is the one to report, even if the port fails too.
      if (reason !== "no-answer" || this.#wrote) {
        await this.#stop(reason !== "cancelled").catch(() => {});
      }
      throw error;
    }
  }

  async #write(bytes: Uint8Array, signal?: AbortSignal): Promise<void> {
    const timeout = this.#context.timeout + bytes.length * this.#byteTime;
    this.#wrote = true;
    this.#unanswered = bytes.length;
    try {
      await this.#port.write(bytes, { signal, timeout });
    } catch (error) {
      if (signal?.aborted || !isTimeout(error)) throw error;
      throw this.#context.error(
        "no-answer",
        `it took no output for ${this.#context.timeout} ms; check the flow control`,
      );
    }
  }

  async #read(
    maxLength: number,
    timeout: number,
    signal?: AbortSignal,
  ): Promise<Uint8Array> {
    const port = this.#port;
    if (timeout === 0 && port.bytesToRead === 0) return NO_BYTES;
    timeout += this.#unanswered * this.#byteTime;
    try {
      // At the end of the input, `readExactly` throws the port's own error.
      const bytes = await port.read({ maxLength, timeout, signal }) ??
        await port.readExactly(1);
      this.#unanswered = 0;
      return bytes;
    } catch (error) {
      if (!signal?.aborted && isTimeout(error)) return NO_BYTES;
      throw error;
    }
  }

  async #peek(
    maxLength: number,
    timeout: number,
    signal?: AbortSignal,
  ): Promise<Uint8Array> {
    const port = this.#port;
    const deadline = performance.now() + timeout +
      this.#unanswered * this.#byteTime;
    while (
      port.bytesToRead < maxLength && port.isOpen &&
      performance.now() < deadline
    ) {
      await sleep(PEEK_PERIOD, signal);
    }
    return port.peek({ maxLength });
  }

  /** Leaves nothing of a failed transfer on the line. */
  async #stop(tellOtherSide: boolean): Promise<void> {
    const port = this.#port;
    const { quiet, now } = this.#context;
    const limit = CANCEL_STEP + LONGEST_BLOCK * this.#byteTime;
    if (tellOtherSide) {
      const deadline = now() + limit;
      let wait = this.#unanswered > 0 ? CANCEL_STEP : quiet;
      while ((await this.#read(4096, wait)).length > 0 && now() < deadline) {
        wait = quiet;
      }
      await port.write(CANCEL, { timeout: CANCEL_STEP });
    }
    // lrzsz may repeat its block, and then cancels too. Text after that stays.
    const deadline = now() + limit;
    for (let seen = -1; seen < port.bytesToRead && now() < deadline;) {
      seen = port.bytesToRead;
      await sleep(2 * quiet);
    }
    const rest = toLatin1(port.peek({ maxLength: 4 * LONGEST_BLOCK }));
    let end = rest.lastIndexOf("\x18") + 1;
    while (rest[end] === "\b") end++;
    await port.readExactly(end, { timeout: 0 });
  }
}
