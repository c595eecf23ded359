/** The errors of a request: each says what was asked, of whom, and what came. */
import { wordAt } from "../../protocols/modbus/mod.ts";
import { hexPreview } from "../../util/describe.ts";
import { FUNCTION } from "../_data.ts";
import { ModbusError } from "../modbus_error.ts";
import type { Message, Request } from "./_request.ts";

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

/** The conversation's timeout, which tells of silence and damage, renamed. */
export function timedOut(
  request: Message,
  cause: DOMException,
  detail: string,
): DOMException {
  const message = cause.message
    .replace(/^Cannot get a reply from /, () => `${cannot(request)} on `);
  return new DOMException(message + detail, "TimeoutError");
}

/**
 * Describes `heard`, a good frame that was not the reply. If it fails only a
 * check that some devices are known to fail, this names the option for that.
 */
export function describeMisfit(
  request: Request,
  heard: Message | undefined,
  faults: { hasOtherId: boolean; sawCopiedLength: boolean },
): string {
  const fitsPdu = heard !== undefined && request.fitsPdu(heard);
  const hasOtherUnit = fitsPdu && !request.fits(heard);
  const checks = [
    fitsPdu && faults.hasOtherId && '"transactionId"',
    hasOtherUnit && '"unitId"',
    faults.sawCopiedLength && '"length"',
  ].filter(Boolean);
  const advice = checks.length === 0
    ? ""
    : `; if the device always answers so, use ignore: [${checks.join(", ")}]`;
  if (!heard || fitsPdu && !hasOtherUnit) return advice;
  return `; skipped a reply that does not fit: unit ${heard.unit}, function ` +
    `${heard.functionCode}, data ${hexPreview(heard.data) || "none"}${advice}`;
}
