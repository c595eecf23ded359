import assert from "node:assert/strict";
import { listenTcp } from "../../mod.ts";
import { serveModbus } from "../../src/modbus/mod.ts";
import { inProcess } from "./in_process.ts";
import { Baudwire, jsonLines, plugIn, ptyTest, tempFolder } from "./process.ts";

const METER = `baudwireDevice: 1
serial: { baudRate: 9600, stopBits: 2 }
values:
  volts: { input: 0, scale: 0.1 }
  total: { input: 1, type: u64 }
  time: { input: 5, names: { 1: "=late" } }
`;
const tables = (volts) => ({ inputRegisters: [volts, 0x8000, 0, 0, 1, 1] });

ptyTest(
  "poll logs a site: a shared bus that comes late and is replugged, and TCP",
  async () => {
    using folder = tempFolder();
    const link = `${folder.path}/bus`;
    await using server = await listenTcp({ hostname: "127.0.0.1", port: 0 });
    serveModbus(server, { 1: tables(2303) }, { mode: "tcp" });
    folder.file("meter.yaml", METER);
    const profile = (name, address, unit) =>
      `[${name}]\naddress = ${address}\ndevice = meter.yaml\nunit = ${unit}\nevery = 50ms\n`;
    const config = folder.file(
      "site.ini",
      profile("one", link, 1) + profile("two", link, 2) +
        profile("net", server.address, 1),
    );
    await using poll = new Baudwire(["poll", "one", "two", "net"], ["-A"], {
      BAUDWIRE_CONFIG: config,
    });
    await poll.stdout.waitFor(
      /"name":"two","values":\{\},"error":"Cannot open/,
    );
    for (const volts of [100, 200]) {
      await using bus = await plugIn(link);
      serveModbus(bus.device, { 1: tables(volts + 1), 2: tables(volts + 2) }, {
        mode: "rtu",
      })
        .catch(() => {});
      await poll.stdout.waitFor(
        RegExp(`"one","values":{"volts":${volts / 10}.1`),
      );
      await poll.stdout.waitFor(
        RegExp(`"two","values":{"volts":${volts / 10}.2`),
      );
    }
    const { code, stdout, stderr } = await poll.stop("SIGTERM");
    assert.equal(code, 0, stderr);
    const { time, ...row } = jsonLines(stdout).find(({ name }) =>
      name === "net"
    );
    assert.match(time, /^\d{4}-.*\.\d{3}Z$/);
    assert.deepEqual(row, {
      name: "net",
      values: { volts: 230.3, total: "9223372036854775809", time: "=late" },
    });
    assert.equal(
      stderr.match(/Connected to .* at 9600 8N2/g).length,
      2,
      stderr,
    );
  },
);

Deno.test("poll --csv has one header, and --count counts each device's rows", async () => {
  using folder = tempFolder();
  await using server = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  serveModbus(server, { 1: tables(2301) }, { mode: "tcp" });
  folder.file("a.yaml", METER);
  folder.file(
    "b.json",
    '{"baudwireDevice":1,"values":{"volts":{"input":0},"amps":{"input":9}}}',
  );
  const config = folder.file(
    "site.ini",
    ["a.yaml", "b.json"].map((file) =>
      `[${file[0]}]\naddress = ${server.address}\ndevice = ${file}\n`
    ).join(""),
  );
  await using poll = new Baudwire(
    "poll a b --csv --count 2 --every 20ms".split(" "),
    ["-A"],
    { BAUDWIRE_CONFIG: config },
  );
  const { code, stdout, stderr } = await poll.ended();
  assert.equal(code, 0, stderr);
  const [header, ...rows] = stdout.trimEnd().split("\r\n");
  assert.equal(header, "time,name,volts,total,values.time,amps,error");
  const [a, a2, b, b2, extra] = rows.map((row) => row.slice(25)).sort();
  assert.deepEqual([a2, b2, extra], [a, b, undefined]);
  assert.equal(a, "a,230.1,9223372036854775809,'=late,,");
  assert.match(b, /^b,2301,,,,"?Cannot read input register 9 .*amps/);
});

Deno.test("poll does not blame another profile's line for a mistake", async () => {
  using folder = tempFolder();
  folder.file("a.yaml", METER);
  const config = folder.file(
    "site.ini",
    "[a]\naddress = ./a\ndevice = a.yaml\n[b]\naddress = ./b\n",
  );
  await using poll = new Baudwire(["poll", "a", "b"], ["-A"], {
    BAUDWIRE_CONFIG: config,
  });
  assert.match((await poll.ended()).stderr, /^baudwire: b needs a device file/);
});

Deno.test("poll refuses a mistake before it opens anything", async () => {
  using folder = tempFolder();
  const device = ["--device", folder.file("meter.yaml", METER)];
  const [port, other] = [`${folder.path}/a`, `${folder.path}/b`];
  await Promise.all([
    [[port, other, "--unit", "2", ...device], /--unit is for one ADDRESS/],
    [[port, `${port}?baudRate=300`, ...device], /baudRate differs/],
    [["tcp://:", ...device], /tcp:/],
    [
      [port, "--device", folder.file("bad.yaml", `${METER}  x: { input: 07 }`)],
      /bad.yaml, line 7/,
    ],
  ].map(async ([args, message]) => {
    const { code, stdout, stderr } = await inProcess(["poll", ...args]);
    assert.match(stderr, message);
    assert.deepEqual([code, stdout], [2, ""]);
  }));
});
