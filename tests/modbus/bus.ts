/** A client and its far end, joined in memory. */
import { portPair } from "../../src/core.ts";
import { ModbusClient, serveModbus } from "../../src/modbus/mod.ts";
import { modbusAscii, modbusRtu, modbusTcp } from "../../src/protocols/mod.ts";
import { message } from "../protocols/modbus_message.ts";

export const MODES = ["rtu", "tcp", "ascii"];
export const TIMEOUT = { name: "TimeoutError" };

export function framingOf(mode, role) {
  if (mode === "rtu") return modbusRtu({ role });
  return mode === "tcp" ? modbusTcp() : modbusAscii();
}

/** The function code and the data, in hex. */
export function pduOf({ functionCode, data }) {
  return Uint8Array.of(functionCode, ...data).toHex();
}

export function counting(length) {
  return Array.from({ length }, (_, n) => n);
}

/** The test plays the device, through `next` and `reply`. */
export function connect(options = {}, portOptions = {}) {
  const { mode = "rtu" } = options;
  const pair = portPair(portOptions);
  const client = new ModbusClient(pair.host, { mode, ...options });
  const framing = framingOf(mode, "server");
  return {
    ...pair,
    client,
    unit: client.unit(1),
    next: () => pair.device.readFrame(framing),
    reply: (request, digits, unit = request.unit) =>
      pair.device.writeFrame(framing, { ...request, ...message(digits, unit) }),
    async [Symbol.asyncDispose]() {
      await client.close();
      await Promise.all([pair.host.close(), pair.device.close()]);
    },
  };
}

/** Our server is the device. `sent()` takes the requests so far, in hex. */
export function serve(units, options = {}, portOptions = {}) {
  const { mode = "rtu" } = options;
  const bus = connect(options, portOptions);
  const served = serveModbus(bus.device, units, { mode });
  const written = [];
  bus.host.tap(({ direction, bytes }) => {
    if (direction === "out") written.push(...bytes);
  });
  return {
    ...bus,
    sent: () =>
      framingOf(mode, "server").decode(Uint8Array.from(written.splice(0)))
        .map(pduOf),
    async [Symbol.asyncDispose]() {
      await bus[Symbol.asyncDispose]();
      await served;
    },
  };
}
