/** The wire format of Modbus, for the client, the server and the command. */
export { BusScanner, crcHolds } from "./_bus_scanner.ts";
export * from "./_lengths.ts";
export * from "./_mbap.ts";
export * from "./_message.ts";
export * from "./_pairing.ts";
export { modbusAscii } from "./modbus_ascii.ts";
export { modbusRtu } from "./modbus_rtu.ts";
