import {
  type Port,
  PortError,
  SerialPort,
  type SerialSettings,
} from "../../../port/mod.ts";
import type { VirtualSerial } from "../../../testing/mod.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { sleep } from "../../../util/wait.ts";
import type { Context } from "../../command.ts";
import { describePort } from "../../connection.ts";
import { messageOf } from "../../errors.ts";
import { STYLE } from "../../output/output.ts";

/** A pseudo-terminal does not announce new settings, so they are polled. */
const POLL_PERIOD = 20;
/** Milliseconds after which a program that takes no input counts as absent. */
const PATIENCE = 2000;
const PIECE = 4096;

/** Carries bytes and settings between the program and the device. */
export class Relay {
  readonly #virtual: VirtualSerial;
  readonly #context: Context;
  /** The pseudo-terminal's settings at the latest look. */
  #seen: SerialSettings;
  /** What the program has changed, for the device after a reconnection too. */
  #chosen: Partial<SerialSettings> = {};
  #hasRun = false;
  #hasDropped = false;

  constructor(virtual: VirtualSerial, context: Context) {
    this.#virtual = virtual;
    this.#context = context;
    this.#seen = virtual.getSettings();
  }

  /** Runs until `port` ends. `ready` is awaited before each piece of input. */
  async run(port: Port, ready: () => Promise<void> | undefined): Promise<void> {
    const ended = new AbortController();
    const signal = AbortSignal.any([this.#context.signal, ended.signal]);
    if (this.#hasRun) {
      // A request from before the device came back is out of date.
      await this.#virtual.device.discardInput();
      await this.#configure(port, this.#chosen, signal);
    }
    this.#hasRun = true;
    // These two end quietly with the port, whose last input is still passed on.
    const others = [
      this.#toDevice(port, signal, ready),
      this.#poll(port, signal),
    ]
      .map((work) =>
        work.catch((error) => {
          if (port.isOpen && !signal.aborted) this.#context.fail(error);
        })
      );
    try {
      await this.#toProgram(port, signal, ready);
    } finally {
      ended.abort();
      await Promise.all(others);
    }
  }

  async #toDevice(
    port: Port,
    signal: AbortSignal,
    ready: () => Promise<void> | undefined,
  ): Promise<void> {
    const { device } = this.#virtual;
    for (let bytes; (bytes = await device.read({ signal }));) {
      // A program sets its rate and writes at once, quicker than any polling.
      await this.#follow(port, signal);
      await port.write(bytes, { signal });
      await ready();
    }
  }

  async #toProgram(
    port: Port,
    signal: AbortSignal,
    ready: () => Promise<void> | undefined,
  ): Promise<void> {
    const { device } = this.#virtual;
    for (let bytes; (bytes = await port.read({ signal, maxLength: PIECE }));) {
      // Without flow control, a real port would lose unread input too.
      const canDrop = port instanceof SerialPort &&
        port.settings.flowControl === "none";
      try {
        const timeout = canDrop ? PATIENCE : Infinity;
        await device.write(bytes, { signal, timeout });
      } catch (error) {
        if (!isTimeout(error)) throw error;
        port.readAvailable();
        if (!this.#hasDropped) {
          this.#warn("No program reads the input, so it is only shown.");
        }
        this.#hasDropped = true;
      }
      await ready();
    }
  }

  async #poll(port: Port, signal: AbortSignal): Promise<void> {
    while (port instanceof SerialPort) {
      await sleep(POLL_PERIOD, signal);
      await this.#follow(port, signal);
    }
  }

  /** Passes on only what changed, so that --mode keeps what the program cannot set. */
  async #follow(port: Port, signal: AbortSignal): Promise<void> {
    const settings = this.#virtual.getSettings();
    // That is how a program hangs up.
    if (settings.baudRate === 0) return;
    const changes = Object.fromEntries(
      Object.entries(settings).filter(([name, value]) =>
        value !== this.#seen[name as keyof SerialSettings]
      ),
    );
    this.#seen = settings;
    Object.assign(this.#chosen, changes);
    await this.#configure(port, changes, signal);
  }

  async #configure(
    port: Port,
    changes: Partial<SerialSettings>,
    signal: AbortSignal,
  ): Promise<void> {
    if (!(port instanceof SerialPort) || !Object.keys(changes).length) return;
    try {
      await port.configure(changes, { signal });
      this.#context.out.note(`Following the program: ${describePort(port)}`);
    } catch (error) {
      if (!(error instanceof PortError) || !port.isOpen) throw error;
      this.#warn(messageOf(error));
    }
  }

  #warn(text: string): void {
    this.#context.out.note(text, STYLE.yellow);
  }
}
