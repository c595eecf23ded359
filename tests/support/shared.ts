import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The real recordings live beside the repository, not in it. */
export function capturePath(file: string) {
  return fileURLToPath(
    new URL(`../../../shared/captures/${file}`, import.meta.url),
  );
}

export function readCapture(file: string) {
  return Deno.readFileSync(capturePath(file));
}

export interface Capture {
  file: string;
  bytes: number;
  protocols: Record<
    string,
    { frames: number; frameBytes: number; sha256: string }
  >;
  unframedBytes: number;
}

export const hasCaptures = existsSync(capturePath("manifest.json"));

/** The manifest's entries; none without the recordings. */
export const captures: Capture[] = hasCaptures
  ? JSON.parse(readFileSync(capturePath("manifest.json"), "utf8"))
  : [];
