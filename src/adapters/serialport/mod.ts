/**
 * A binding for packages that are written against npm serialport, such as
 * modbus-serial and firmata.
 *
 * ```ts ignore
 * import { binding } from "@baudwire/serial/serialport";
 * import { SerialPortStream } from "npm:@serialport/stream";
 *
 * const port = new SerialPortStream({ binding, path: "COM3", baudRate: 9600 });
 * port.on("data", console.log);
 * ```
 *
 * @module
 */
export { binding } from "./binding.ts";
export type {
  Binding,
  BindingOptions,
  BindingPort,
  BindingPortInfo,
} from "./types.ts";
