import type { RetryOptions } from "../../channel/mod.ts";
import type { ModbusMode } from "../mode.ts";

/**
 * Options of a {@linkcode ModbusClient}. The default `timeout` is 1000 ms, plus
 * the time that request and reply take on a serial line. `grace` holds back
 * only the calls to the unit that was late, and "tcp" mode needs none.
 */
export interface ModbusClientOptions extends RetryOptions {
  /** How messages look on the wire. */
  mode: ModbusMode;
  /**
   * Milliseconds of silence before a request. For RTU on a serial port the
   * default is 3.5 characters, and at least 1.75 ms; otherwise 0.
   */
  gap?: number;
  /**
   * Milliseconds of silence after a write to unit 0, which nobody answers,
   * except in "tcp" mode. Default 100.
   */
  broadcastDelay?: number;
  /**
   * The most registers in one request, for a device that stays silent at more.
   * Default 125. It also limits bits, at 16 for each register.
   */
  maxRegisters?: number;
}

/** Options of one call. `timeout` and `retries` apply to each of its requests. */
export type CallOptions = RetryOptions & {
  signal?: AbortSignal;
  maxRegisters?: number;
};
