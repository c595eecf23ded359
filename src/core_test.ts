import assert from "node:assert/strict";
import { keepConnected, PortError, portPair, whileOpen } from "./core.ts";

Deno.test("peek copies what has arrived, and takes nothing", async () => {
  const { host, device } = portPair();
  assert.deepEqual(host.peek(), new Uint8Array());
  const line = host.readLine();
  await device.write("ab");
  host.peek().fill(0);
  assert.deepEqual(host.peek({ maxLength: 1 }), Uint8Array.of(0x61));
  assert.throws(() => host.peek({ maxLength: -1 }), RangeError);
  await device.write("\n");
  assert.equal(await line, "ab");
});

Deno.test("tapControls shows each change until it is disposed", async () => {
  const { host } = portPair();
  const seen = [];
  const tap = host.tapControls(({ signals, settings }) =>
    seen.push(signals ?? settings.baudRate)
  );
  await host.configure({ baudRate: 300 });
  await host.setSignals({ requestToSend: false });
  await host.sendBreak(0);
  await assert.rejects(host.configure({ baudRate: 0 }));
  tap[Symbol.dispose]();
  await host.configure({ baudRate: 600 });
  assert.deepEqual(seen, [
    300,
    { requestToSend: false },
    { break: true },
    { break: false },
  ]);
});

Deno.test("an immediate setSignals passes a write that is stuck", async () => {
  const { host, device } = portPair({ flowControl: "hardware" });
  await device.setSignals({ requestToSend: false });
  await host.write("stuck");
  const low = { dataTerminalReady: false };
  await assert.rejects(host.setSignals(low, { timeout: 5 }), /timed out/);
  await host.setSignals(low, { immediate: true });
  assert.equal((await device.getSignals()).dataSetReady, false);
  await host.close({ timeout: 0 });
  await assert.rejects(host.setSignals(low, { immediate: true }), /closed/);
});

Deno.test("an immediate whileOpen counts at once", async () => {
  const { host } = portPair();
  const counts = [];
  for await (const count of whileOpen(host, 1e9, { immediate: true })) {
    counts.push(count);
    await host.close();
  }
  assert.deepEqual(counts, [1]);
});

Deno.test("keepConnected counts the tries since the last connection", async () => {
  const stop = new AbortController();
  const opens = [false, false, true, false];
  const seen = [];
  const missing = new PortError("no", { code: "not-found", address: "" });
  await keepConnected(
    () =>
      opens.shift()
        ? Promise.resolve(portPair().host)
        : Promise.reject(missing),
    async () => {},
    {
      signal: stop.signal,
      maxDelay: 1,
      onEvent({ type }, attempt) {
        if (seen.push(`${type} ${attempt}`) === 5) stop.abort();
      },
    },
  );
  assert.equal(
    seen.join(),
    "failed 1,failed 2,connected 3,disconnected 3,failed 1",
  );
});
