import type { Port } from "../port/mod.ts";

/** Gives the bytes that a recorded device can take next, one for each write. */
export type Script = () => readonly Uint8Array[];

const scripts = new WeakMap<Port, Script>();

/**
 * Says that the device on `port` is a recording. It answers only what was asked
 * when it was made, so it gets a sync request only where it has that one.
 */
export function setScript(port: Port, script: Script): void {
  scripts.set(port, script);
}

/** What the recording on `port` takes next; `undefined` for a real device. */
export function scriptedWrites(port: Port): ReturnType<Script> | undefined {
  return scripts.get(port)?.();
}
