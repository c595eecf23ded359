/** What the command uses of this folder, beyond the entry `./modbus`. */
export { EXCEPTION_CODE, isAbsent } from "./_data.ts";
export { wireTime } from "./_timing.ts";
