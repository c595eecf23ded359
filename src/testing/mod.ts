export type { Faults } from "./_faults.ts";
export { type PortPair, portPair } from "./port_pair.ts";
export { replay, type ReplayOptions } from "./replay.ts";
export {
  openVirtualSerial,
  type VirtualSerial,
} from "./open_virtual_serial.ts";
export { type SimulatedGpsOptions, simulateGps } from "./simulated_gps.ts";
