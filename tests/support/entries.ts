import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };

export const ROOT = join(import.meta.dirname!, "../..");

const DENO_ONLY = [
  ".",
  "./testing",
  "./device",
  "./cli",
  "./web-serial",
  "./serialport",
];

/** The names and paths of the entries that load in every runtime. */
export const PORTABLE_ENTRIES = Object.entries(config.exports)
  .filter(([name]) => !DENO_ONLY.includes(name));
