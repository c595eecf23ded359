export type { OpenOptions, PortOptions, WaitOptions } from "./options.ts";
export { Port } from "./port.ts";
export { PortError, type PortErrorCode } from "./port_error.ts";
export { portFromStreams } from "./port_from_streams.ts";
export type { PortStats, Traffic } from "./traffic.ts";
