// The command, as a user runs it: its start, `decode`, `monitor` and `sniff`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { openSerial } from "../../../mod.ts";
import { sleep } from "../../../src/util/wait.ts";
import { MAIN, plugIn } from "../../cli/process.ts";
import { hex } from "../../support/bytes.ts";
import { ROOT } from "../../support/entries.ts";
import { Random } from "../../support/random.ts";
import { capturePath } from "../../support/shared.ts";
import { until } from "../../support/waiting.ts";
import { row } from "../row.ts";
import { CACHE, exec, scheduling } from "../subjects.ts";

const BAUDWIRE = [Deno.execPath(), "run", "-A", MAIN];
const PYTHON = join(ROOT, ".cache/peers-venv/bin/python");
const SIZE = 10e6;

/** A program of Debian's `name` package, which is installed if need be. */
async function peer(program: string, name = program) {
  if (existsSync(`/usr/bin/${program}`)) return program;
  const sudo = Deno.uid() === 0 ? "env" : "sudo";
  await exec(
    sudo,
    "apt-get",
    "-qq",
    "install",
    "--no-install-recommends",
    name,
  );
  return program;
}

/** Milliseconds of CPU time, by the shell's count. */
async function cpuTime(command: string[], input = "/dev/null") {
  const script = 'TIMEFORMAT="%3U %3S"; time "$@" <"$0" >/dev/null 2>&1';
  const { success, stderr } = await new Deno.Command("bash", {
    args: ["-c", script, input, ...command],
  }).output();
  if (!success) throw new Error(`${command.join(" ")} failed`);
  const [user, system] = new TextDecoder().decode(stderr).split(" ");
  return 1000 * (Number(user) + Number(system));
}

/** A file of about `SIZE` bytes that repeats `bytes`. */
function repeated(name: string, bytes: Uint8Array) {
  const all = new Uint8Array(Math.ceil(SIZE / bytes.length) * bytes.length);
  for (let at = 0; at < all.length; at += bytes.length) all.set(bytes, at);
  Deno.writeFileSync(join(CACHE, name), all);
  return join(CACHE, name);
}

const capture = (name: string) =>
  repeated(name, Deno.readFileSync(capturePath(name)));
const decode = (...args: string[]) => cpuTime([...BAUDWIRE, "decode", ...args]);
const compare = (
  name: string,
  subjects: Record<string, () => Promise<number>>,
) => row(`command: ${name}`, Object.keys(subjects), (key) => subjects[key]());

const empty = join(ROOT, ".cache/empty.js");
await compare("--help, CPU (ms)", {
  baudwire: () => cpuTime([...BAUDWIRE, "--help"]),
  "Deno": () => cpuTime([Deno.execPath(), "run", "--no-config", empty]),
});

async function ask(command: (path: string) => string[]) {
  await using virtual = await plugIn();
  const time = cpuTime(command(virtual.path));
  await virtual.device.readLine();
  await virtual.device.writeLine("pong");
  return await time;
}
const PYSERIAL = "import serial, sys; port = serial.Serial(sys.argv[1]); " +
  "port.write(b'ping\\n'); print(port.readline())";
await compare("send, CPU (ms)", {
  baudwire: () => ask((path) => [...BAUDWIRE, "send", path, "ping"]),
  pyserial: () => ask((path) => [PYTHON, "-c", PYSERIAL, path]),
});

const nmea = () => capture("nmea-ublox-max-m8q.bin");
const noise = () => repeated("noise", new Random(1).bytes(1e6));
await compare("decode --values of 10 MB of NMEA, CPU (ms)", {
  baudwire: () => decode(nmea(), "--values"),
  gpsdecode: async () =>
    cpuTime([await peer("gpsdecode", "gpsd-clients")], nmea()),
});
await compare("decode of 10 MB of noise as Modbus, CPU (ms)", {
  baudwire: () => decode(noise(), "-f", "modbus"),
  "as auto": () => decode(noise()),
});
await compare("decode of 10 MB of a MAVLink log, CPU (ms)", {
  baudwire: () => decode(capture("mavlink-ardusub.tlog"), "-f", "mavlink"),
  "of NMEA": () => decode(nmea()),
});
const dump = join(CACHE, "dump.xxd");
await compare("decode --input-hex of an xxd dump of 10 MB, CPU (ms)", {
  async baudwire() {
    await exec(await peer("xxd"), nmea(), dump);
    return await decode(dump, "--input-hex");
  },
  "of bytes": () => decode(nmea()),
  "xxd -r": () => cpuTime(["xxd", "-r", dump]),
});
await compare("decode --pcap - of 10 MB of NMEA, CPU (ms)", {
  baudwire: () => decode(nmea(), "--pcap", "-"),
  "as text": () => decode(nmea()),
});

const cells = () =>
  repeated("cells", hex("dd 04 00 08 0e10 0e11 0e12 0e13 ff7a 77"));
const framing = join(CACHE, "cells.json");
Deno.writeTextFileSync(
  framing,
  JSON.stringify({
    baudwireFraming: 1,
    type: "packets",
    sync: "DD",
    length: { offset: 3, type: "u8", add: 7 },
    checksum: { algorithm: { type: "sum", width: 16, negated: true }, from: 2 },
    end: "77",
    maxLength: 128,
  }),
);
await compare("decode --device of 10 MB of packets, CPU (ms)", {
  baudwire: () =>
    decode(cells(), "--device", join(ROOT, "examples/devices/jbd_bms.yaml")),
  "--json": () => decode(cells(), "-f", framing, "--json"),
});

/** Microseconds of CPU time for each line, of a thousand a second. */
async function follow(command: (path: string) => string[], link?: string) {
  await using virtual = await plugIn();
  const [program, ...args] = command(virtual.path);
  await using child = new Deno.Command(program, {
    args,
    stdin: "piped",
    stdout: "null",
    stderr: "null",
  }).spawn();
  await sleep(1000);
  await using relayed = link
    ? await openSerial(link, { baudRate: 115200 })
    : null;
  const tick = new Int32Array(new SharedArrayBuffer(4));
  const send = async (count: number) => {
    for (let i = 0; i < count; i++) {
      await virtual.device.writeLine(`${i} temp=21.5 rh=40.2 p=1013.25 ok`);
      // A timer would take twice as long.
      Atomics.wait(tick, 0, 0, 0.9);
      relayed?.readAvailable();
    }
    return scheduling(child.pid)[0];
  };
  const warm = await send(1000);
  const time = (await send(2000) - warm) / 2000 / 1000;
  await child.stdin.close();
  return time;
}
await compare("monitor, CPU for each line at 1 kHz (µs)", {
  baudwire: () => follow((path) => [...BAUDWIRE, "monitor", path]),
  tio: () => peer("tio").then((tio) => follow((path) => [tio, "-t", path])),
});
const link = join(CACHE, "sniffed");
await compare("sniff, CPU for each line at 1 kHz (µs)", {
  baudwire: () =>
    follow((path) => [...BAUDWIRE, "sniff", path, "--link", link], link),
  socat: () =>
    follow(
      (path) => ["socat", "-v", `${path},rawer`, `pty,rawer,link=${link}`],
      link,
    ),
});

/** Milliseconds of CPU time to offer a file of `size` bytes at `link`. */
async function play(size: number, command: (file: string) => string[]) {
  const file = join(CACHE, "played");
  Deno.writeFileSync(file, new Random(2).bytes(size));
  const time = cpuTime(command(file));
  await until(() => existsSync(link));
  await using port = await openSerial(link, { baudRate: 115200 });
  await port.readExactly(size, { timeout: 60_000 });
  await port.close();
  return await time;
}
for (const size of [1e6, 10e6]) {
  await compare(`simulate of ${size / 1e6} MB at full speed, CPU (ms)`, {
    baudwire: () =>
      play(
        size,
        (
          file,
        ) => [
          ...BAUDWIRE,
          "simulate",
          file,
          "--link",
          link,
          "--baud=2000000000",
        ],
      ),
    socat: () =>
      play(size, (file) => [
        ...["bash", "-c", '{ cat "$0"; sleep 0.5; } | socat -u - "$1"'],
        ...[file, `pty,rawer,link=${link}`],
      ]),
  });
}
