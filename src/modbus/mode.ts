import { refuse } from "../util/checks.ts";

/** Any mode runs on any port: "rtu" on TCP is what many gateways speak. */
export type ModbusMode = "rtu" | "tcp" | "ascii";

export function checkMode(mode: unknown): ModbusMode {
  if (mode === "rtu" || mode === "tcp" || mode === "ascii") return mode;
  refuse("mode", mode, '"rtu", "tcp" or "ascii"');
}

/** The mode of a device for which none is given. */
export function defaultMode(address: string): ModbusMode {
  return /^tcp:\/\//i.test(address) ? "tcp" : "rtu";
}
