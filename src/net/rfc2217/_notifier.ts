import type { SerialPort } from "../../port/serial_port.ts";
import type { InputSignals, LineErrors } from "../../port/serial_settings.ts";
import { sleep } from "../../util/wait.ts";
import { ALL_ERRORS, ERROR_BITS, MODEM_BITS } from "./_com_port.ts";
import type { Connection } from "./_connection.ts";

/** Milliseconds between looks at the counts of line errors. */
const ERROR_PERIOD = 100;

/**
 * Tells a client of its port's input signals and line errors. Of a port that
 * cannot report them it says nothing, and no method rejects.
 */
export class Notifier {
  readonly #port: SerialPort;
  readonly #connection: Connection;
  /** The RFC's defaults: every signal, and no error. */
  #modemMask = 0xff;
  #lineMask = 0;
  #levels: number | undefined;
  /** The counts that were last reported. */
  #errors: LineErrors | undefined;

  constructor(port: SerialPort, connection: Connection) {
    this.#port = port;
    this.#connection = connection;
  }

  /** Reports each change, until `signal` aborts. */
  async run(signal: AbortSignal): Promise<void> {
    const watchSignals = async (): Promise<void> => {
      for await (const signals of this.#port.watchSignals({ signal })) {
        await this.#sendSignals(signals, false);
      }
    };
    const watchErrors = async (): Promise<void> => {
      for (;;) {
        await sleep(ERROR_PERIOD, signal);
        if (this.#lineMask !== 0) await this.reportErrors(false);
      }
    };
    await Promise.allSettled([watchSignals(), watchErrors()]);
  }

  async setModemMask(value: number): Promise<void> {
    this.#modemMask = value;
    this.#connection.send([{ topic: "modemStateMask", value }]);
    await this.reportSignals();
  }

  /** The answer has only the bits that will be reported. */
  async setLineMask(mask: number): Promise<void> {
    this.#errors = await this.#port.getLineErrors().catch(() => undefined);
    const value = this.#lineMask = this.#errors ? mask & ALL_ERRORS : 0;
    this.#connection.send([{ topic: "lineStateMask", value }]);
  }

  async reportSignals(): Promise<void> {
    const signals = await this.#port.getSignals().catch(() => undefined);
    if (signals) this.#sendSignals(signals, true);
  }

  /** Unless it was `asked` for, a report without an error is left out. */
  async reportErrors(asked: boolean): Promise<void> {
    const now = await this.#port.getLineErrors().catch(() => undefined);
    const before = this.#errors ?? now;
    if (!now || !before) return;
    this.#errors = now;
    const value = this.#lineMask &
      bitsWhere(ERROR_BITS, (name) => now[name] > before[name]);
    if (value === 0 && !asked) return;
    const sent = this.#connection.send([{ topic: "lineState", value }]);
    if (!asked) await sent;
  }

  async #sendSignals(signals: InputSignals, asked: boolean): Promise<void> {
    const levels = bitsWhere(MODEM_BITS, (name) => signals[name]);
    const before = this.#levels;
    this.#levels = levels;
    // Of the ring indicator, only the end of a ring counts as a change.
    const changed = (levels ^ (before ?? levels)) &
      ~(levels & MODEM_BITS.ringIndicator);
    const value = (levels | changed >> 4) & this.#modemMask;
    const wanted = before === undefined ||
      ((levels ^ before | changed >> 4) & this.#modemMask) !== 0;
    if (!asked && !wanted) return;
    await this.#connection.send([{ topic: "modemState", value }]);
  }
}

function bitsWhere<Name extends string>(
  bits: Record<Name, number>,
  isSet: (name: Name) => boolean,
): number {
  return (Object.keys(bits) as Name[]).filter(isSet)
    .reduce((all, name) => all | bits[name], 0);
}
