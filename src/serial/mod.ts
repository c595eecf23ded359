export { SerialPort } from "./serial_port.ts";
export type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialOptions,
  SerialSettings,
} from "./settings.ts";
export { listPorts, type PortFilter, type PortInfo } from "./list_ports.ts";
export { type PortChange, watchPorts } from "./watch_ports.ts";
export { openSerial } from "./open_serial.ts";
