export {
  type ConnectionEvent,
  keepConnected,
  type KeepConnectedOptions,
} from "./keep_connected.ts";
export { whileOpen } from "./while_open.ts";
