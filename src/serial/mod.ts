export { listPorts, type PortFilter } from "./list_ports.ts";
export { type PortChange, watchPorts } from "./watch_ports.ts";
export { openSerial } from "./open_serial.ts";
