/** What device files and the command use, beyond the entry `./modbus`. */
export { EXCEPTION_CODE, isAbsent, isDirectUnit } from "./_data.ts";
export { wireTime } from "./_timing.ts";
export { REPLY_CHECKS } from "./client/options.ts";
export { checkMode, defaultMode } from "./mode.ts";
