import type { InputSignals, LineErrors } from "../../port/serial_settings.ts";
import { ERROR_BITS, type Message, MODEM_BITS } from "./_com_port.ts";

/** What a server has reported of its port's input signals and line errors. */
export class LineStatus {
  readonly #watchers = new Set<(signals: InputSignals) => void>();
  #levels: number | undefined;
  #errors: LineErrors | undefined;

  /** Undefined until the first report. */
  get signals(): InputSignals | undefined {
    const levels = this.#levels;
    return levels === undefined ? undefined : {
      clearToSend: (levels & MODEM_BITS.clearToSend) !== 0,
      dataSetReady: (levels & MODEM_BITS.dataSetReady) !== 0,
      dataCarrierDetect: (levels & MODEM_BITS.dataCarrierDetect) !== 0,
      ringIndicator: (levels & MODEM_BITS.ringIndicator) !== 0,
    };
  }

  /** Counts of reports. Undefined unless the server has offered to send them. */
  get errors(): LineErrors | undefined {
    return this.#errors && { ...this.#errors };
  }

  /** Calls `listener` with the signals once they are known, and each change. */
  watch(listener: (signals: InputSignals) => void): Disposable {
    this.#watchers.add(listener);
    if (this.signals) listener(this.signals);
    return { [Symbol.dispose]: () => void this.#watchers.delete(listener) };
  }

  /** Takes any message from the server. */
  update({ topic, value }: Message): void {
    if (!value && topic !== "modemState" || value === undefined) return;
    if (topic === "modemState" && (value & 0xf0) !== this.#levels) {
      this.#levels = value & 0xf0;
      for (const watcher of this.#watchers) watcher(this.signals!);
    }
    if (topic !== "lineState" && topic !== "lineStateMask") return;
    this.#errors ??= { framing: 0, parity: 0, overrun: 0, breaks: 0 };
    if (topic === "lineStateMask") return;
    for (const [name, bit] of Object.entries(ERROR_BITS)) {
      if (value & bit) this.#errors[name as keyof LineErrors]++;
    }
  }
}
