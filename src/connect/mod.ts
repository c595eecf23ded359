export {
  type ConnectionEvent,
  keepConnected,
  type KeepConnectedOptions,
} from "./keep_connected.ts";
export { type ListenAddress, parseListenAddress } from "./parse_address.ts";
export { openPort } from "./open_port.ts";
export { whileOpen } from "./while_open.ts";
