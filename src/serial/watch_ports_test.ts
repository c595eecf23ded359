import assert from "node:assert/strict";
import { listPorts, type ScannedPort } from "./list_ports.ts";
import { watchPorts, watchScans } from "./watch_ports.ts";

/**
 * Scans that see these ports in turn, and then the last forever. "COM3#2" is
 * COM3, plugged in for the second time.
 */
function scripted(...script: string[][]) {
  const scan = (): Promise<ScannedPort[]> => {
    const seen = script[Math.min(scan.count++, script.length - 1)];
    return Promise.resolve(seen.map((identity) => ({
      identity,
      port: { path: identity.split("#")[0], type: "usb" },
    })));
  };
  scan.count = 0;
  return scan;
}

const DONE = { done: true, value: undefined };
const nextTask = () => new Promise((resolve) => setTimeout(resolve));

Deno.test("watchPorts reports what is there, then each change", async () => {
  const scan = scripted(
    ["COM1", "COM3#1"],
    ["COM1", "COM3#1"],
    ["COM1", "COM3#2"],
    ["COM3#2", "COM4"],
  );
  const seen = [];
  for await (const { type, port } of watchScans(scan)) {
    seen.push(`${type} ${port.path}`);
    if (port.path === "COM4") break;
    port.path = "the caller's own copy";
  }
  assert.deepEqual(seen, [
    "added COM1",
    "added COM3",
    "removed COM3",
    "added COM3",
    "removed COM1",
    "added COM4",
  ]);
  assert.equal(scan.count, 4);
});

Deno.test("watchPorts throws the reason of an abort, whenever it comes", async () => {
  const reason = new Error("enough");
  const early = scripted(["COM1"]);
  await assert.rejects(
    watchScans(early, AbortSignal.abort(reason)).next(),
    reason,
  );
  assert.equal(early.count, 0);

  const between = new AbortController();
  const changes = watchScans(scripted(["COM1", "COM2"]), between.signal);
  await changes.next();
  between.abort(reason);
  await assert.rejects(changes.next(), reason);
  assert.deepEqual(await changes.next(), DONE);

  const asleep = new AbortController();
  const waiting = watchScans(scripted([]), asleep.signal).next();
  await nextTask();
  asleep.abort(reason);
  await assert.rejects(waiting, reason);
});

Deno.test("watchPorts can be returned while it waits", async () => {
  const changes = watchScans(scripted([]));
  const waiting = changes.next();
  await nextTask();
  assert.deepEqual(await changes.return?.(), DONE);
  assert.deepEqual(await waiting, DONE);
});

Deno.test("watchPorts throws what a scan throws", async () => {
  const changes = watchScans(() => Promise.reject(new Error("no scan")));
  await assert.rejects(changes.next(), /no scan/);
  assert.deepEqual(await changes.next(), DONE);
});

Deno.test("watchPorts begins with this machine's ports", async () => {
  const changes = watchPorts();
  for (const port of await listPorts()) {
    assert.deepEqual((await changes.next()).value, { type: "added", port });
  }
  assert.deepEqual(await changes.return?.(), DONE);
});

Deno.test("watchPorts refuses a wrong filter at once", () => {
  assert.throws(
    () => watchPorts({ filter: { vendorId: 1 } as never }),
    /^TypeError: Cannot watch ports: a filter has no "vendorId"/,
  );
  assert.throws(
    () => watchPorts({ usbVendorId: 1 } as never),
    /^TypeError: Cannot watch ports: there is no option "usbVendorId"/,
  );
});
