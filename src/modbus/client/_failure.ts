/** The errors of a request: each says what was asked, of whom, and what came. */
import { wordAt } from "../../protocols/modbus/_message.ts";
import type { ModbusMessage } from "../../protocols/mod.ts";
import { hexPreview } from "../../util/describe.ts";
import { FUNCTION } from "../_data.ts";
import { ModbusError } from "../modbus_error.ts";

type Message = ModbusMessage<Uint8Array>;

const ACTIONS: Readonly<Record<number, string>> = {
  [FUNCTION.readCoils]: "read coil",
  [FUNCTION.readDiscreteInputs]: "read discrete input",
  [FUNCTION.readHoldingRegisters]: "read holding register",
  [FUNCTION.readInputRegisters]: "read input register",
  [FUNCTION.writeCoil]: "write coil",
  [FUNCTION.writeRegister]: "write holding register",
  [FUNCTION.writeCoils]: "write coil",
  [FUNCTION.writeRegisters]: "write holding register",
};

/** As in "Cannot read input registers 6 to 7 of unit 1". */
export function cannot({ unit, functionCode, data }: Message): string {
  const action = ACTIONS[functionCode];
  if (!action || data.length < 4) {
    return `Cannot call function ${functionCode} of unit ${unit}`;
  }
  const first = wordAt(data, 0);
  const single = functionCode === FUNCTION.writeCoil ||
    functionCode === FUNCTION.writeRegister || wordAt(data, 2) <= 1;
  const range = single
    ? ` ${first}`
    : `s ${first} to ${first + wordAt(data, 2) - 1}`;
  return `Cannot ${action}${range} of unit ${unit}`;
}

export function refused(request: Message, code: number): ModbusError {
  const error = new ModbusError(code);
  const { unit, functionCode } = request;
  const message = `${cannot(request)}: ${error.message}`;
  return Object.assign(error, { message, unit, functionCode });
}

/**
 * The channel's timeout, which tells of silence and damage, with the request
 * named. `misfit` is a good frame that came and was not the reply.
 */
export function timedOut(
  request: Message,
  cause: DOMException,
  misfit: Message | undefined,
): DOMException {
  const message = cause.message
    .replace(/^Cannot get a reply from /, () => `${cannot(request)} on `);
  const detail = misfit
    ? `; skipped a reply that does not fit: unit ${misfit.unit}, function ` +
      `${misfit.functionCode}, data ${hexPreview(misfit.data) || "none"}`
    : "";
  return new DOMException(message + detail, "TimeoutError");
}
