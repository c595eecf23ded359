import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { FrameError } from "../framing/frame_error.ts";
import { PortError, type PortErrorCode } from "../port/port_error.ts";
import { portPair } from "../testing/port_pair.ts";
import { type ConnectionEvent, keepConnected } from "./keep_connected.ts";

const failure = (code: PortErrorCode) =>
  new PortError(code, { code, address: "test" });
const openPair = () => Promise.resolve(portPair().host);
const returnAtOnce = () => Promise.resolve();

/** Options that stop the loop after `count` events, which land in `seen`. */
function recording(count: number) {
  const stop = new AbortController();
  const seen: string[] = [];
  const onEvent = (event: ConnectionEvent) => {
    const text = event.type === "connected"
      ? event.type
      : `${event.type} ${event.error?.name} ${event.retryIn}`;
    if (seen.push(text) === count) stop.abort();
  };
  return { seen, signal: stop.signal, onEvent, minDelay: 1, maxDelay: 5 };
}

Deno.test("the delay doubles, and starts over once bytes arrive", async () => {
  const options = recording(9);
  const tries = ["absent", "absent", "silent", "absent", "talks", "absent"];
  let pair: ReturnType<typeof portPair>;
  await keepConnected(async () => {
    const kind = tries.shift() ?? "absent";
    if (kind === "absent") throw failure("not-found");
    pair = portPair();
    if (kind === "talks") await pair.device.write("x");
    return pair.host;
  }, async (port) => {
    pair.unplug();
    await port.closed;
  }, options);
  assert.deepEqual(options.seen, [
    "failed PortError 1",
    "failed PortError 2",
    "connected",
    "disconnected PortError 4",
    "failed PortError 5",
    "connected",
    "disconnected PortError 1",
    "failed PortError 2",
    "failed PortError 4",
  ]);
  assert.deepEqual(getEventListeners(options.signal, "abort"), []);
});

Deno.test("the first delay is 100 ms by default", async () => {
  const { seen, signal, onEvent } = recording(2);
  await keepConnected(openPair, returnAtOnce, { signal, onEvent });
  assert.deepEqual(seen, ["connected", "disconnected undefined 100"]);
});

Deno.test("damage and timeouts mean another try", async () => {
  const errors = [
    new FrameError("bad", { reason: "checksum" }),
    new DOMException("late", "TimeoutError"),
  ];
  for (const error of errors) {
    const fail = () => Promise.reject(error);
    const [inOpen, inUse] = [recording(2), recording(3)];
    await keepConnected(fail, returnAtOnce, inOpen);
    assert.equal(inOpen.seen[1], `failed ${error.name} 2`);
    await keepConnected(openPair, fail, inUse);
    assert.equal(inUse.seen[1], `disconnected ${error.name} 1`);
  }
});

Deno.test("any other error rejects, with the port closed", async () => {
  for (const error of [new TypeError("a bug"), failure("unsupported")]) {
    const fail = () => Promise.reject(error);
    await assert.rejects(keepConnected(fail, returnAtOnce), error);
    const { host } = portPair();
    await assert.rejects(
      keepConnected(() => Promise.resolve(host), fail),
      error,
    );
    assert.equal(host.isOpen, false);
  }
});

Deno.test("an abort closes the port, and waits for use", async () => {
  const stop = new AbortController();
  let tidied = false;
  await keepConnected(openPair, async (port) => {
    setTimeout(() => stop.abort());
    try {
      await port.readLine();
    } finally {
      await port.closed;
      tidied = true;
    }
  }, { signal: stop.signal });
  assert(tidied);
});

Deno.test("an abort ends an open, and closes what that gives later", async () => {
  const stop = new AbortController();
  const { host } = portPair();
  const late = Promise.withResolvers<typeof host>();
  let given!: AbortSignal;
  const running = keepConnected(
    (signal) => {
      given = signal;
      return late.promise;
    },
    () => assert.fail("used"),
    { signal: stop.signal },
  );
  stop.abort("any reason");
  await running;
  assert(given.aborted);
  late.resolve(host);
  await host.closed;
});

Deno.test("nothing is opened after an abort, or with bad delays", async () => {
  const never = () => assert.fail("called");
  await keepConnected(never, never, { signal: AbortSignal.abort() });
  for (const options of [{ minDelay: -1 }, { minDelay: 9, maxDelay: 8 }]) {
    await assert.rejects(keepConnected(never, never, options), RangeError);
  }
});
