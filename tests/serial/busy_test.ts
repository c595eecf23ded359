import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { idleGap, openSerial, portFromStreams } from "../../mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { Random } from "../support/random.ts";
import { until } from "../support/waiting.ts";
import {
  block,
  connect,
  fixture,
  linuxTest,
  SETTINGS,
  test,
} from "./support.ts";

/** Starts fixtures/uart.ts. It sends for as long as JavaScript is then blocked. */
async function receiveWhileBlocked(
  count: number,
  length: number,
  period: number,
) {
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "-A",
      fileURLToPath(fixture("uart.ts")),
      ...[count, length, period].map(String),
    ],
    env: { NO_COLOR: "1" },
    stdout: "piped",
  }).spawn();
  await using report = portFromStreams({ readable: child.stdout });
  const port = await openSerial(await report.readLine(), SETTINGS);
  port.write("!");
  block(count * period);
  const lost = Number(await report.readLine());
  return {
    port,
    lost,
    sent: new Random(1).bytes(count * length),
    async [Symbol.asyncDispose]() {
      await port.write("!");
      await port.close();
      await child.status;
    },
  };
}

test("a program blocked for 2 s at 300 kB/s loses nothing", async () => {
  await using run = await receiveWhileBlocked(400, 1500, 5);
  assert.equal(run.lost, 0);
  assert.deepEqual(await run.port.readExactly(run.sent.length), run.sent);
});

test("frames that arrive while the program is blocked stay apart", async () => {
  await using run = await receiveWhileBlocked(4, 100, 300);
  for (let at = 0; at < run.sent.length; at += 100) {
    assert.deepEqual(
      await run.port.readFrame(idleGap(50)),
      run.sent.subarray(at, at + 100),
    );
  }
});

test("arrival times are those of the arrival", async () => {
  await using link = await connect();
  const times: number[] = [];
  using _tap = link.port.tap(({ time }) => times.push(time));
  const sent = performance.now();
  link.device.write("x");
  block(500);
  const woken = performance.now();
  await link.port.read();
  assert(times[0] >= sent - 1 && times[0] < woken, `${[sent, times, woken]}`);
});

test("what came while the program was blocked beats a timeout", async () => {
  await using link = await connect();
  const reading = link.port.readLine({ timeout: 10 });
  link.device.writeLine("in time");
  block(100);
  assert.equal(await reading, "in time");
});

test("a port that nobody reads holds a bounded amount, and loses nothing", async () => {
  await using link = await connect({ bufferSize: 8192 });
  const { port, device } = link;
  const bytes = new Random(2).bytes(1 << 19);
  const writing = device.write(bytes);
  await until(() => port.bytesToRead === 8192);
  await sleep(100);
  // The port's buffer, the ring, and the kernel's 68 KiB at most.
  assert(device.stats.bytesWritten <= 2 * 8192 + (68 << 10));
  assert.deepEqual(await port.readExactly(bytes.length), bytes);
  await writing;
});

test("discardInput empties the ring and the driver too", async () => {
  await using link = await connect({ bufferSize: 16 });
  const { port, device } = link;
  await device.write("x".repeat(4096 + 16 + 500));
  await until(() => port.bytesToRead === 16);
  await port.discardInput();
  await device.writeLine("clean");
  assert.equal(await port.readLine(), "clean");
});

test("many ports, each with a read waiting, leave files and timers alone", async () => {
  // macOS allows a process 256 descriptors unless it is told otherwise.
  const count = Deno.build.os === "linux" ? 200 : 50;
  const links = await Promise.all(
    Array.from({ length: count }, () => connect()),
  );
  try {
    const reads = links.map(({ port }) => port.readLine());
    assert.match(await Deno.readTextFile(new URL(import.meta.url)), /^import/);
    await sleep(1);
    await Promise.all(links.map(({ device }, i) => device.writeLine(`${i}`)));
    assert.deepEqual(await Promise.all(reads), links.map((_, i) => `${i}`));
  } finally {
    await Promise.all(links.map((link) => link[Symbol.asyncDispose]()));
  }
});

linuxTest("descriptors past 1024 work", async () => {
  using files = new DisposableStack();
  for (let i = 0; i < 1100; i++) files.use(Deno.openSync("/dev/null"));
  await using link = await connect();
  const bytes = new Random(3).bytes(200_000);
  const [echoed] = await Promise.all([
    link.device.readExactly(bytes.length),
    link.port.write(bytes),
  ]);
  assert.deepEqual(echoed, bytes);
});
