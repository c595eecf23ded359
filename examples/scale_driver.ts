// A driver for a laboratory scale, with its unit tests. The driver takes any
// Port, so the tests need no device and no permission.
//
//   deno test examples/scale_driver.ts
import type { Port } from "@baudwire/serial";
import { portPair } from "@baudwire/serial/testing";
import assert from "node:assert/strict";

/** Asks for a stable weight, and resolves with it in grams. */
export async function weigh(port: Port, timeout = 5000): Promise<number> {
  await port.discardInput();
  await port.write("S\r\n");
  const reply = await port.readLine({ timeout });
  const grams = /^S S +(-?[\d.]+) g$/.exec(reply)?.[1];
  if (!grams) throw new Error(`The scale answered ${JSON.stringify(reply)}`);
  return Number(grams);
}

Deno.test("reads a weight that comes in pieces", async () => {
  const { host, device } = portPair();
  const weight = weigh(host);
  assert.equal(await device.readLine(), "S");
  await device.write("S S    12");
  await device.write(".50 g\r\n");
  assert.equal(await weight, 12.5);
});

Deno.test("reports an overload", async () => {
  const { host, device } = portPair();
  const refused = assert.rejects(weigh(host), /answered "S \+"/);
  await device.readLine();
  await device.writeLine("S +");
  await refused;
});

Deno.test("gives up on a silent scale", async () => {
  await assert.rejects(weigh(portPair().host, 10), { name: "TimeoutError" });
});

Deno.test("notices a pulled cable", async () => {
  const { host, device, unplug } = portPair();
  const lost = assert.rejects(weigh(host), { code: "disconnected" });
  await device.readLine();
  unplug();
  await lost;
});
