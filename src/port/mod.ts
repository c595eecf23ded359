export type { OpenOptions, PortOptions } from "./options.ts";
export type { WaitOptions } from "../util/wait.ts";
export type { Expected, ExpectOptions } from "./expectation.ts";
export type { Pattern } from "../util/pattern.ts";
export { Port } from "./port.ts";
export { PortError, type PortErrorCode } from "./port_error.ts";
export { portFromStreams } from "./port_from_streams.ts";
export type { PortStats, Traffic } from "./traffic.ts";
export { type ControlChange, SerialPort } from "./serial_port.ts";
export type { SerialControl } from "./serial_control.ts";
export { serialPortFromStreams } from "./serial_port_from_streams.ts";
export { openWebSerial } from "./open_web_serial.ts";
export type { WebSerialPortLike } from "./web_serial_port_like.ts";
export { dateOf } from "../util/date_of.ts";
export type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialOptions,
  SerialSettings,
} from "./serial_settings.ts";
export type { PortInfo } from "./port_info.ts";
