import {
  dateOf,
  type Port,
  SerialPort,
  type SerialSettings,
  type Traffic,
} from "../port/mod.ts";
import { formatEvent } from "./_format.ts";
import type { RecordedEvent } from "./recorded_event.ts";

/** A larger chunk becomes several events, so that every line can be read. */
const MAX_EVENT = 64 * 1024;

/** Turns what happens on a port, or on one port after another, into lines. */
export class Recorder {
  readonly #write: (line: string) => void;
  /** On the clock of `performance.now()`. */
  #start: number | undefined;
  #latest = 0;
  #settings: Partial<SerialSettings> = {};
  /** The port that is watched. */
  #port: Port | undefined;
  #taps: (Disposable | undefined)[] = [];

  constructor(write: (line: string) => void) {
    this.#write = write;
  }

  /** The first port gives the first line. A later one is a reconnection. */
  follow(port: Port): void {
    this.#leave(true);
    this.#port = port;
    const serial = port instanceof SerialPort ? port : undefined;
    const now = performance.now();
    if (this.#start === undefined) {
      this.#start = now;
      const { address } = port;
      const settings = serial?.settings;
      this.#settings = settings ?? {};
      this.#add({ time: now, started: dateOf(now), address, settings });
    } else if (serial) this.#addSettings(now, serial.settings);

    this.#taps = [
      port.tap((traffic) => this.#addTraffic(traffic), { unread: true }),
      serial?.tapControls((change) => {
        if ("signals" in change) this.#add(change);
        else this.#addSettings(change.time, change.settings);
      }),
    ];
    port.closed.then((failure) => {
      if (failure && this.#port === port) this.#leave(true);
    });
  }

  async end(): Promise<void> {
    // Taps are called in a microtask, so the latest traffic may still wait. A
    // port that has ended is about to say whether it was unplugged.
    await (this.#port?.isOpen === false ? this.#port.closed : undefined);
    this.#leave(false);
  }

  #leave(disconnected: boolean): void {
    if (!this.#port) return;
    this.#port = undefined;
    for (const tap of this.#taps) tap?.[Symbol.dispose]();
    if (disconnected) this.#add({ time: performance.now(), disconnected });
  }

  #addTraffic({ time, direction, bytes }: Traffic): void {
    for (let at = 0; at < bytes.length; at += MAX_EVENT) {
      this.#add({ time, direction, bytes: bytes.slice(at, at + MAX_EVENT) });
    }
  }

  #addSettings(time: number, settings: SerialSettings): void {
    const changes = Object.entries(settings).filter(([name, value]) =>
      value !== this.#settings[name as keyof SerialSettings]
    );
    this.#settings = settings;
    if (changes.length === 0) return;
    this.#add({ time, settings: Object.fromEntries(changes) });
  }

  #add(event: RecordedEvent): void {
    // Input can arrive just before a write, and be seen just after it.
    const time = Math.round((event.time - this.#start!) * 1000) / 1000;
    this.#latest = Math.max(this.#latest, time);
    this.#write(formatEvent({ ...event, time: this.#latest }));
  }
}
