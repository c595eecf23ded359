/** Starts the independent programs that this suite checks baudwire against. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { openSerial, portFromStreams } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";

const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url));

export const PYTHON = pathOf("../../.cache/peers-venv/bin/python");
export const SER2NET = pathOf("../../.cache/ser2net/usr/sbin/ser2net");

/** Long enough for a loaded machine; it only turns a hang into a failure. */
export const timeout = 60_000;

/** A test that is skipped without `program`. */
export function peerTest(program, name, fn) {
  const ignore = !existsSync(program);
  Deno.test(ignore ? `${name} (needs .ci/peers-tools)` : name, { ignore }, fn);
}

/** The standard output of a program that must succeed. */
export async function output(program, args, env = {}) {
  const signal = AbortSignal.timeout(timeout);
  const { success, stdout, stderr } = await new Deno.Command(program, {
    args,
    env,
    cwd: pathOf("../.."),
    signal,
  }).output();
  assert(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

/** A running program; `stdio` is a port on its standard input and output. */
export function start(program, args, env = {}) {
  const child = new Deno.Command(program, {
    args,
    env,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  let running = true;
  const status = child.status.finally(() => running = false);
  const stdio = portFromStreams(
    { readable: child.stdout, writable: child.stdin },
    { readTimeout: timeout },
  );
  async function stop() {
    if (running) child.kill("SIGKILL");
    await status;
  }
  return {
    stdio,
    status,
    stop,
    async [Symbol.asyncDispose]() {
      await stop();
      await stdio.close();
    },
  };
}

/** Runs a script of this folder. */
export function startPython(script, ...args) {
  return start(PYTHON, ["-B", "-u", pathOf(script), ...args]);
}

/** Calls a function of formats.py. */
export function callPython(name, ...args) {
  return callScript("formats.py", name, args);
}

/** Calls a function of a script of this folder. Bytes travel as `{ hex }`. */
export async function callScript(script, name, args) {
  await using python = startPython(script, name);
  await python.stdio.writeLine(JSON.stringify(
    args,
    (_, value) => value instanceof Uint8Array ? { hex: value.toHex() } : value,
  ));
  const result = JSON.parse(
    await python.stdio.readLine({ maxLength: 2 ** 24 }),
    (_, value) =>
      value?.hex === undefined ? value : Uint8Array.fromHex(value.hex),
  );
  assert((await python.status).success);
  return result;
}

/**
 * Two pseudo-terminals joined back to back, so that both sides open a real
 * serial device: `port` is ours, and `path` is for the peer.
 */
export async function nullModem() {
  await using stack = new AsyncDisposableStack();
  const relays = [];
  stack.defer(() => Promise.allSettled(relays));
  const ours = stack.use(await openVirtualSerial());
  const theirs = stack.use(await openVirtualSerial());
  for (const [from, to] of [[ours, theirs], [theirs, ours]]) {
    relays.push(from.device.readable.pipeTo(to.device.writable));
  }
  // A relay fails when the cable is taken apart, and that is no fault.
  for (const relay of relays) relay.catch(() => {});
  const port = stack.use(await openSerial(ours.path, { baudRate: 115200 }));
  return Object.assign(stack.move(), { port, path: theirs.path });
}
