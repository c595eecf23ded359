/** Register maps that are compiled once, for device files and the command. */
export { NUMBERS } from "./_field.ts";
export { checkMaxRegisters, readLimit, writeLimit } from "./_plan.ts";
export type { Cell, Field } from "./_field.ts";
export { MapReader, Refusals } from "./map_reader.ts";
export { RegisterMap } from "./register_map.ts";
