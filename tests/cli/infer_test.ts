import assert from "node:assert/strict";
import { drawFormat, record } from "../infer/formats.ts";
import { Random } from "../support/random.ts";
import { inProcess } from "./in_process.ts";
import { baudwire, jsonLines, tempFolder } from "./process.ts";

/** An 8-bit length, and a CRC that is in no catalogue. */
const FORMAT = drawFormat(26);
const capture = (seed) =>
  record(FORMAT, new Random(seed), 100, { noise: 0.1, damage: 0.05 });

Deno.test("what infer prints reads a second capture with decode", async () => {
  using folder = tempFolder();
  const first = folder.file("first.bin", capture(1).bytes);
  const second = capture(2);
  await Promise.all(
    [["ts"], ["json", "--json"]].map(async ([kind, ...flags]) => {
      const { code, stdout, stderr } = await baudwire([
        "infer",
        first,
        ...flags,
      ]);
      assert.equal(code, 0);
      assert.match(
        stderr,
        /explains \d\d\.\d% of .*\n.*confirmed by a checksum/,
      );
      const framing = folder.file(`device.${kind}`, stdout);
      const args = ["decode", "-", "--json", "--framing", framing];
      assert.deepEqual(
        jsonLines((await baudwire(args, second.bytes)).stdout)
          .map(({ offset }) => offset),
        second.good.map(({ offset }) => offset),
      );
    }),
  );
});

Deno.test("infer says why it finds nothing", async () => {
  const ones = (byte) => byte.toString(2).replaceAll("0", "").length;
  const evenParity = Uint8Array.from(
    "Weight: 12.5 kg\r\n".repeat(9),
    (c) => c.charCodeAt(0) | ones(c.charCodeAt(0)) % 2 << 7,
  );
  await Promise.all([
    ["", /it is empty/],
    [new Random(1).bytes(3000), /3000 bytes.*baud rate/],
    [evenParity, /--mode 7E1/],
  ].map(async ([input, cause]) => {
    const { code, stdout, stderr } = await baudwire(["infer", "-"], input);
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(stderr, cause);
  }));
});

Deno.test("a mistake in a description is wrong usage", async () => {
  using folder = tempFolder();
  const path = folder.file("a.json", '{"baudwireFraming":1,"type":"packets"}');
  const { code, stderr } = await baudwire(["decode", "-", "--framing", path]);
  assert.equal(code, 2);
  assert.match(stderr, /a\.json: length is missing/);
});

Deno.test("a description of our protocols gives their values", async () => {
  using folder = tempFolder();
  const nmea = { type: "nmea" };
  const mix = { type: "oneOf", members: { nmea, line: { type: "lines" } } };
  await Promise.all([nmea, mix].map(async (description) => {
    const path = folder.file(
      `${description.type}.json`,
      JSON.stringify({ baudwireFraming: 1, ...description }),
    );
    const args = ["decode", "-", "--values", "--framing", path];
    const { stdout } = await baudwire(args, "$GPHDT,274.07,T*03\r\n");
    assert.match(stdout, /type=HDT .*274\.07/);
  }));
});

Deno.test("infer frames each direction of a recording apart", async () => {
  const random = new Random(3);
  const event = (direction, bytes) =>
    JSON.stringify({ direction, hex: Uint8Array.from(bytes).toHex() });
  // Each frame that goes out falls into the middle of one that comes in.
  const events = Array.from({ length: 60 }, () => {
    const reply = FORMAT.frame(random);
    return [
      event("in", reply.slice(0, 4)),
      event("out", FORMAT.frame(random)),
      event("in", reply.slice(4)),
    ];
  });
  const header =
    '{"baudwire":1,"address":"COM3","started":"2026-01-02T03:04:05Z"}';
  const recording = [header, ...events.flat(), ""].join("\n");
  const { stderr } = await baudwire(["infer", "-"], recording);
  assert.match(stderr, /explains 100\.0%.*\n.* 120 frames/);
});

Deno.test("the device file that infer prints gives the values with decode", async () => {
  using folder = tempFolder();
  const rows = Array.from(
    { length: 60 },
    (_, n) => [n, Math.round(900 * Math.sin(n / 9))],
  );
  const frames = rows.flatMap(([n, reading]) => {
    const body = [0xAA, 0x55, n, reading & 0xFF, reading >> 8 & 0xFF];
    return [...body, body.reduce((sum, byte) => sum + byte) & 0xFF];
  });
  const capture = folder.file("capture.bin", Uint8Array.from(frames));
  const { stdout, stderr } = await inProcess(["infer", capture, "--device"]);
  assert.match(stderr, /2 changing values in 1 type/);
  assert.match(stdout, /value3: \{ at: 3, type: i16le \} # -899 to 900/);
  const device = folder.file("device.yaml", stdout);
  const decoded = await inProcess([
    "decode",
    capture,
    "--device",
    device,
    "--json",
  ]);
  assert.deepEqual(
    jsonLines(decoded.stdout).map(({ values }) => values),
    rows.map(([counter2, value3]) => ({ counter2, value3 })),
  );
});

Deno.test("infer --device says why it finds no values", async () => {
  using folder = tempFolder();
  const poll = Uint8Array.fromHex("010300000002c40b".repeat(20));
  for (
    const [input, flags, status, cause] of [
      ["volts=12\n".repeat(20), [], 1, /no number that changes/],
      [poll, [], 1, /it is Modbus/],
      [poll, ["--json"], 2, /not both/],
    ]
  ) {
    const { code, stdout, stderr } = await inProcess(
      ["infer", folder.file("capture.bin", input), "--device", ...flags],
    );
    assert.deepEqual([code, stdout], [status, ""]);
    assert.match(stderr, cause);
  }
});
