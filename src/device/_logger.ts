import type { Frame, FrameError } from "../framing/mod.ts";
import { plural } from "../util/describe.ts";
import type { Definition } from "./_definition.ts";
import type { Link } from "./_link.ts";
import { type Hearer, Member, type Settings } from "./_member.ts";
import type { Outbox } from "./_outbox.ts";
import { Schedule } from "./_schedule.ts";
import { joinErrors } from "./_session.ts";
import type { Reading, Values } from "./device.ts";

/** Messages that wait for a slow program. Later ones are dropped, and counted. */
const MAX_WAITING = 10_000;

/** Makes the readings of one target. */
export class Logger implements Hearer {
  readonly name: string;
  readonly member: Member;
  /** It is set before `run`, and replaced when the port is shared anew. */
  link!: Link;
  readonly #outbox: Outbox;
  readonly #onRemark: ((text: string) => void) | undefined;
  readonly #remarks = new Set<string>();
  readonly #done = Promise.withResolvers<void>();
  #rowsLeft: number;
  /** What the device sent by itself since the latest row. */
  #latest: Values = {};
  #dropped = 0;
  #isDown = false;

  /** `count` is the number of rows after which it stops. */
  constructor(
    name: string,
    device: Definition,
    address: string,
    settings: Settings & { count?: number },
    outbox: Outbox,
    onRemark?: (text: string) => void,
  ) {
    this.#onRemark = onRemark;
    this.name = name;
    this.member = new Member(device, address, settings, this);
    this.#outbox = outbox;
    this.#rowsLeft = settings.count ?? Infinity;
  }

  hear(values: Values, { time }: Frame<unknown>): void {
    if (this.member.every !== undefined) Object.assign(this.#latest, values);
    else this.#addNow(values, [], performance.now() - time);
  }

  skip({ reason }: FrameError): void {
    this.#remark(`skips input that is no good frame (${reason})`);
  }

  /** Without rounds, one row tells of each time that the port is lost. */
  notePort(failure: Error | undefined): void {
    if (this.member.every === undefined && failure && !this.#isDown) {
      this.#addNow({}, [failure], 0);
    }
    this.#isDown = failure !== undefined;
  }

  /** Resolves after the last row, or rejects for an abort. */
  async run(signal: AbortSignal): Promise<void> {
    const { every, device } = this.member;
    if (every === undefined) return await this.#done.promise;
    await this.link.tried;
    const schedule = new Schedule(every);
    if (!device.asks) await schedule.next(signal);
    for (;;) {
      const { values, errors } = await this.link.round(this.member, signal);
      const all = device.modbus ? values : { ...this.#latest, ...values };
      this.#latest = {};
      if (!device.asks && errors.length + Object.keys(all).length === 0) {
        const message = `No values came within ${every} ms`;
        errors.push(new DOMException(message, "TimeoutError"));
      }
      const added = performance.now();
      // No round begins while the program has not taken the row before it.
      await new Promise<void>((taken) =>
        this.#outbox.add(this.#row(all, errors, 0), taken)
      );
      if (this.#rowsLeft === 0) return;
      // What came during a stall would get the time of the next row.
      if (performance.now() - added > every) this.#latest = {};
      if (await schedule.next(signal) > 0) {
        this.#remark(
          "leaves out a round when the one before it, or the output, is not done",
        );
      }
    }
  }

  #remark(text: string): void {
    if (!this.#remarks.has(text)) this.#onRemark?.(`${this.name} ${text}`);
    this.#remarks.add(text);
  }

  #addNow(values: Values, errors: Error[], age: number): void {
    if (this.#rowsLeft === 0) return;
    if (this.#outbox.size >= MAX_WAITING) return void this.#dropped++;
    if (this.#dropped > 0) {
      const lost = plural(this.#dropped, "message");
      errors.push(new Error(`Dropped ${lost}, since the output was too slow`));
      this.#dropped = 0;
    }
    this.#outbox.add(this.#row(values, errors, age));
    if (this.#rowsLeft === 0) this.#done.resolve();
  }

  #row(values: Values, errors: Error[], age: number): Reading {
    this.#rowsLeft--;
    const row = { time: new Date(Date.now() - age), name: this.name, values };
    return errors.length > 0 ? { ...row, error: joinErrors(errors) } : row;
  }
}
