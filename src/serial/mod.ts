export { SerialPort } from "./serial_port.ts";
export type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialOptions,
  SerialSettings,
} from "./settings.ts";
