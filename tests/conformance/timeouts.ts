import assert from "node:assert/strict";
import { checksums, slip } from "../../mod.ts";
import { arrive, type Check, FLOOD, outcome } from "./link.ts";

/** The error of `call`, which must time out and name its caller. */
export async function timeoutOf(call: () => Promise<unknown>) {
  async function theCaller() {
    await call();
  }
  const error = await outcome(theCaller()) as Error;
  assert.equal(error?.name, "TimeoutError");
  assert.match(error.stack!, /theCaller/);
  return error.message;
}

/** What a timeout says, and loops that must not keep timers from running. */
export function timeouts(check: Check) {
  check(
    "a timeout says what was wanted, what came and who asked",
    async (link) => {
      const { port } = link;
      assert.match(
        await timeoutOf(() => port.read({ timeout: 1 })),
        /timed out after 1 ms, waiting for input; nothing came$/,
      );
      await arrive(link, "login: ");
      for (const timeout of [0, 1]) {
        for (
          const [call, wanted] of [
            [() => port.readUntil("$ ", { timeout }), '"$ "'],
            [() => port.readUntil([0xC0], { timeout }), "C0"],
            [() => port.readExactly(8, { timeout }), "8 bytes"],
            [() => port.readLine({ timeout }), "a line"],
            [() => port.lines({ timeout }).next(), "a line"],
            [() => port.readFrame(slip(), { timeout }), "a frame"],
          ] as const
        ) {
          const message = await timeoutOf(call);
          const end = `waiting for ${wanted}; 7 bytes unread: "login: "`;
          assert(message.endsWith(end), message);
        }
      }
      const first = port.readLine();
      assert.match(
        await timeoutOf(() => port.read({ timeout: 1 })),
        /an earlier read is still waiting/,
      );
      await link.far.write("\n");
      await first;
    },
  );

  check("a timeout says what was dropped, once", async (link) => {
    const framing = slip({ checksum: checksums.crc16Modbus });
    const read = () => link.port.readFrame(framing, { timeout: 1 });
    await arrive(link, framing.encode(Uint8Array.of(1, 2)).with(2, 3));
    assert.match(await timeoutOf(read), /dropped .*01 03 .*checksum/);
    assert.match(await timeoutOf(read), /nothing came/);
  });

  check("a write's timeout says how far it came", async ({ port }) => {
    assert.match(
      await timeoutOf(() => port.write(FLOOD, { timeout: 1 })),
      new RegExp(`with \\d+ of ${FLOOD.length} bytes written`),
    );
  });

  check("a loop's wrong options throw at once", async (link) => {
    await arrive(link, "a\nb\n");
    assert.throws(() => link.port.lines({ timeout: -1 }), /as timeout/);
    assert.throws(() => link.port.lines({ signal: 1 as never }), /as signal/);
    assert.equal(await link.port.readLine(), "a");
  });

  check("retrying on a closed port lets timers run", async ({ port }) => {
    await port.close();
    const signal = AbortSignal.abort();
    for (
      const call of [
        () => port.write("x"),
        () => port.read(),
        () => port.read({ signal }),
        () => port.readLine(),
        () => port.readLine({ timeout: 0 }),
        () => port.read({ timeout: 0 }),
        () => port.lines().next(),
      ]
    ) await assertLetsTimersRun(call);
  });
}

/** Repeats `call`, whatever its result, until a timer has run. */
export async function assertLetsTimersRun(call: () => Promise<unknown>) {
  let fired = false;
  const timer = setTimeout(() => fired = true);
  for (let tries = 0; !fired && tries < 1_000_000; tries++) {
    await outcome(call());
  }
  clearTimeout(timer);
  assert(fired, `A loop of ${call} blocks timers`);
}
