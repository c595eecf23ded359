import { fileURLToPath } from "node:url";
import { openSerial, PortError, type SerialOptions } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";

type Body = () => void | Promise<void>;

/** A test that needs pseudo-terminals. tests/cross/ has Windows's ports. */
export function test(name: string, body: Body) {
  if (Deno.build.os !== "windows") Deno.test(name, body);
}

/** A test that looks at /proc, or at how Linux's pseudo-terminals buffer. */
export function linuxTest(name: string, body: Body) {
  if (Deno.build.os === "linux") Deno.test(name, body);
}

export const SETTINGS = { baudRate: 115200 };

/** A serial port, and the device at its far end. */
export async function connect(options?: Partial<SerialOptions>) {
  const virtual = await openVirtualSerial();
  const { path, device } = virtual;
  const port = await openSerial(path, { ...SETTINGS, ...options });
  return {
    virtual,
    path,
    device,
    port,
    async [Symbol.asyncDispose]() {
      await port.close({ timeout: 0 });
      await device.close({ timeout: 0 });
    },
  };
}

/** For `assert.rejects`: a `PortError` whose message has all of `words`. */
export function portError(code: string, ...words: string[]) {
  return (error: unknown) =>
    error instanceof PortError && error.code === code &&
    words.every((word) => error.message.includes(word));
}

/** Keeps JavaScript from running, as a long computation does. */
export function block(milliseconds: number) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function fixture(name: string) {
  return new URL(`fixtures/${name}`, import.meta.url);
}

/** Runs a fixture to its end. */
export async function run(
  name: string,
  args: string[] = [],
  { flags = ["-A"], prefix = [] as string[] } = {},
) {
  const [program, ...before] = [
    ...prefix,
    Deno.execPath(),
    "run",
    "--no-prompt",
  ];
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args: [...before, ...flags, fileURLToPath(fixture(name)), ...args],
    env: { NO_COLOR: "1" },
    signal: AbortSignal.timeout(120_000),
  }).output();
  const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).trim();
  return { code, stdout: text(stdout), stderr: text(stderr) };
}
