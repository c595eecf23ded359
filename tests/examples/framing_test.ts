// Runs the examples of wire formats against a device played on loopback.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { listenTcp } from "../../mod.ts";
import ardupilot from "../../examples/mavlink_framing.ts";
import sirf from "../../examples/sirf.ts";
import tsip from "../../examples/tsip.ts";
import { assertDecodes } from "../protocols/feed.ts";
import { hex, join, utf8 } from "../support/bytes.ts";

/** The lines that `example` prints, once `play` has hung up. */
async function run(example, play) {
  await using listener = await listenTcp({ port: 0 });
  const path = new URL(`../../examples/${example}`, import.meta.url);
  const signal = AbortSignal.timeout(60_000);
  const output = new Deno.Command(Deno.execPath(), {
    args: ["run", "-N=127.0.0.1", fileURLToPath(path), listener.address],
    signal,
  }).output();
  {
    await using device = await listener.accept({ signal });
    await play(device);
  }
  const { success, stdout, stderr } = await output;
  const [out, err] = [stdout, stderr].map((b) => new TextDecoder().decode(b));
  assert(success, err);
  return { lines: out.trimEnd().split("\n"), err };
}

Deno.test("gps_logger names and times each message", async () => {
  const started = Date.now();
  const { lines, err } = await run(
    "gps_logger.ts",
    (device) =>
      device.write(join(
        utf8("junk$GPGLL,,,,,,V,N*64\r\n"),
        hex("B5 62 05 01 02 00 06 01 0F 38  D3 00 00 47 EA 4B"),
      )),
  );
  assert.deepEqual(lines.map((line) => line.slice(25)), [
    "nmea GPGLL (20 bytes)",
    "ubx 5/1 (10 bytes)",
    "rtcm3 0 (6 bytes)",
  ]);
  for (const line of lines) {
    const time = Date.parse(line.slice(0, 24));
    assert(started - 1000 <= time && time <= Date.now() + 1000, line);
  }
  assert.equal(err, "skipped 4 bytes: noise\n");
});

Deno.test("text_and_binary reads samples that look like line ends", async () => {
  const { lines } = await run("text_and_binary.ts", async (device) => {
    assert.equal(await device.readLine(), "DUMP");
    await device.write(
      join(utf8("DATA 3\r\n"), hex("0A00 0D0A FFFF"), utf8("OK\r\n")),
    );
  });
  assert.deepEqual(lines, ["10", "2573", "-1", '"OK"']);
});

const heartbeat = { sequence: 0, systemId: 1, componentId: 2, messageId: 0 };

for (
  const [example, wire, printed] of [
    ["sirf.ts", hex("A0 A0A2 0002 8400 0084 B0B3"), "#132 00"],
    ["tsip.ts", hex("1003 10 41 1010 03 1003"), "#65 1003"],
    [
      "mavlink_framing.ts",
      ardupilot.encode({ ...heartbeat, version: 2, payload: hex("05") }),
      "1/2 #0 05",
    ],
  ]
) {
  Deno.test(`${example} prints its messages`, async () => {
    const { lines } = await run(example, (device) => device.write(wire));
    assert.deepEqual(lines, [printed]);
  });
}

Deno.test("the SiRF sum keeps 15 bits", async () => {
  const message = { id: 0xFF, data: new Uint8Array(199).fill(0xFF) };
  const wire = sirf.encode(message);
  assert.deepEqual(wire.subarray(-4), hex("4738 B0B3"));
  await assertDecodes(sirf, [wire], [message]);
});

Deno.test("the TSIP scanner finds a packet inside a broken one", async () => {
  const message = { id: 0x46, data: hex("10") };
  const wire = tsip.encode(message);
  assert.deepEqual(wire, hex("10 46 1010 1003"));
  await assertDecodes(tsip, [hex("10 41"), wire], [
    "malformed",
    "noise",
    message,
  ]);
  const endless = join(hex("10 41"), new Uint8Array(2000));
  assert.deepEqual(tsip.decode(join(endless, wire)), [message]);
  assert.throws(() => tsip.encode({ id: 0x10, data: hex("") }), RangeError);
});
