/** Turns what a handler returns or throws into a reply. It does no I/O. */
import {
  EXCEPTION,
  MAX_DATA,
  type ModbusMessage,
} from "../../protocols/modbus/mod.ts";
import { checkBytes, checkInteger } from "../../util/checks.ts";
import { BROADCAST, EXCEPTION_CODE } from "../_data.ts";
import { ModbusError } from "../modbus_error.ts";
import type { ModbusMode } from "../mode.ts";
import type { ModbusHandler } from "./serve_modbus.ts";

export type Message = ModbusMessage<Uint8Array>;

/** Gives the reply to `request`, unless none is due. */
export type Answer = <M extends Message>(request: M) => Promise<M | undefined>;

export interface Responder {
  mode: ModbusMode;
  /** Whether the requests to this unit on an RTU bus are for `handle`. */
  serves(unit: number): boolean;
  handle: ModbusHandler;
  onError(error: unknown, request: ModbusMessage): void;
}

/** Carries out `request`, and gives its reply unless none is due. */
export async function respond<M extends Message>(
  request: M,
  { mode, handle, onError }: Responder,
  signal: AbortSignal,
): Promise<M | undefined> {
  const { unit, functionCode } = request;
  if (functionCode === 0 || functionCode >= EXCEPTION) return undefined;
  const isBroadcast = unit === BROADCAST && mode !== "tcp";
  const asked = { unit, functionCode, data: request.data } as ModbusMessage;
  try {
    const data = await handle(asked, { signal });
    if (data === undefined || isBroadcast) return undefined;
    const { length } = checkBytes("the data of a reply", data);
    checkInteger("the length of a reply's data", length, 0, MAX_DATA);
    return { ...request, data };
  } catch (error) {
    if (signal.aborted && error === signal.reason) return undefined;
    const isRefusal = error instanceof ModbusError;
    if (!isRefusal) onError(error, asked);
    const code = isRefusal ? error.code : EXCEPTION_CODE.deviceFailure;
    return isBroadcast ? undefined : refusal(request, code);
  }
}

/** The reply that refuses `request` with this exception. */
export function refusal<M extends Message>(request: M, code: number): M {
  const functionCode = request.functionCode | EXCEPTION;
  return { ...request, functionCode, data: Uint8Array.of(code) };
}
