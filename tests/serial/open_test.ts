import assert from "node:assert/strict";
import { constants } from "node:fs";
import { dirname } from "node:path";
import { openSerial, type SerialOptions } from "../../mod.ts";
import { libraryPath } from "../../src/serial/library/library_path.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { utf8 } from "../support/bytes.ts";
import { tempFolder } from "../support/temp_folder.ts";
import {
  connect,
  linuxTest,
  portError,
  run,
  SETTINGS,
  test,
} from "./support.ts";

test("a path that is not a serial port names itself, the cause and the advice", async () => {
  using folder = tempFolder();
  const [missing, file, dangling] = ["missing", "file", "dangling"]
    .map((name) => `${folder.path}/${name}`);
  await Deno.writeTextFile(file, "kept");
  await Deno.symlink(missing, dangling);
  for (
    const [path, code, cause] of [
      [missing, "not-found", "no such device"],
      [dangling, "not-found", "no such device"],
      [`${file}/below`, "not-found", "no such device"],
      [`${folder.path}/${"x".repeat(5000)}`, "not-found", "no such device"],
      [file, "unsupported", "not a serial port"],
      ["/dev/null", "unsupported", "not a serial port"],
      [folder.path, "unsupported", "a directory"],
    ]
  ) {
    await assert.rejects(
      openSerial(path, SETTINGS),
      portError(code, `Cannot open ${path}: `, cause, "listPorts()"),
    );
  }
  assert.equal(await Deno.readTextFile(file), "kept");
});

test("a filter that matches nothing is not found", async () => {
  await assert.rejects(
    openSerial({ usbVendorId: 0x403, serialNumber: "no such one" }, SETTINGS),
    portError("not-found", "usbVendorId 0x0403", "no such one", "listPorts()"),
  );
});

test("bad arguments are refused by name, before the port is touched", async () => {
  await using link = await connect();
  for (const target of ["", "a\0b", undefined, null, 3, [], { vendor: 1 }]) {
    await assert.rejects(openSerial(target as string, SETTINGS), TypeError);
  }
  await assert.rejects(
    openSerial(new URL(`file://${link.path}`) as never, SETTINGS),
    /Cannot open file:\S+: it is not a path; use a string/,
  );
  await assert.rejects(openSerial(link.path, undefined!), /no baudRate/);
  for (
    const [name, wrong] of Object.entries({
      baudRate: { baudRate: 0 },
      dataBits: { dataBits: 9 },
      exclusive: { exclusive: "no" },
      bufferSize: { bufferSize: -1 },
      timeout: { timeout: -1 },
      rs485: { rs485: true },
      delayAfter: { rs485: { delayAfter: 0.5 } },
      delay: { rs485: { delay: 1 } },
      dtr: { initialSignals: { dtr: true } },
    })
  ) {
    // The port is busy, so a call that got as far as opening says that instead.
    await assert.rejects(
      openSerial(link.path, { ...SETTINGS, ...wrong } as SerialOptions),
      (error: Error) =>
        /^(Type|Range)Error$/.test(error.name) && error.message.includes(name),
    );
  }
});

test("a busy port refuses this program and others, and is not disturbed", async () => {
  await using link = await connect();
  const { path, port, device } = link;
  await device.write("half a ");
  for (const exclusive of [true, false]) {
    await assert.rejects(
      openSerial(path, { baudRate: 300, exclusive }),
      portError("busy", path, "in use", "close it"),
    );
  }
  assert.match((await run("open.ts", [path])).stdout, /^busy Cannot open/);
  await device.writeLine("line");
  assert.equal(await port.readLine(), "half a line");
});

linuxTest("another program's flock or TIOCEXCL means busy", async () => {
  const libc = Deno.dlopen("libc.so.6", {
    flock: { parameters: ["i32", "i32"], result: "i32" },
    ioctl: { parameters: ["i32", "usize"], result: "i32" },
    open: { parameters: ["buffer", "i32"], result: "i32" },
    close: { parameters: ["i32"], result: "i32" },
  });
  const { flock, ioctl, open, close } = libc.symbols;
  const [LOCK_EX, LOCK_UN, TIOCEXCL, TIOCNXCL] = [2, 8, 0x540cn, 0x540dn];
  await using virtual = await openVirtualSerial();
  const { path } = virtual;
  const fd = open(utf8(`${path}\0`), constants.O_NOCTTY);
  for (
    const [lock, unlock] of [
      [() => flock(fd, LOCK_EX), () => flock(fd, LOCK_UN)],
      [() => ioctl(fd, TIOCEXCL), () => ioctl(fd, TIOCNXCL)],
    ]
  ) {
    assert.equal(lock(), 0);
    // A refusal must leave the other's lock in place.
    for (const exclusive of [true, false, true]) {
      const opening = openSerial(path, { ...SETTINGS, exclusive });
      await assert.rejects(opening, portError("busy"));
    }
    assert.equal(unlock(), 0);
    await (await openSerial(path, SETTINGS)).close();
  }
  close(fd);
  libc.close();
});

linuxTest("running out of descriptors says so, and passes", async () => {
  const prefix = ["prlimit", "--nofile=100"];
  const { stdout, stderr } = await run("exhaust.ts", [], { prefix });
  assert.match(stdout, /too many files open.*ulimit -n.*\nrecovered$/, stderr);
});

test("ports that are not exclusive share, and keep an exclusive one out", async () => {
  await using link = await connect({ exclusive: false });
  await using second = await openSerial(link.path, {
    ...SETTINGS,
    exclusive: false,
  });
  await assert.rejects(openSerial(link.path, SETTINGS), portError("busy"));
  await link.port.close();
  await assert.rejects(openSerial(link.path, SETTINGS), portError("busy"));
  await second.writeLine("shared");
  assert.equal(await link.device.readLine(), "shared");
});

test("ports that share never find each other busy", async () => {
  await using virtual = await openVirtualSerial();
  using folder = tempFolder();
  // Openings of one path take turns; under four names, they race.
  await Promise.all(["a", "b", "c", "d"].map(async (name) => {
    const path = `${folder.path}/${name}`;
    await Deno.symlink(virtual.path, path);
    for (let i = 0; i < 200; i++) {
      await (await openSerial(path, { ...SETTINGS, exclusive: false })).close();
    }
  }));
});

test("of many openings at once, exactly one wins", async () => {
  await using virtual = await openVirtualSerial();
  const results = await Promise.allSettled(
    Array.from({ length: 40 }, () => openSerial(virtual.path, SETTINGS)),
  );
  const won = results.filter((result) => result.status === "fulfilled");
  await Promise.all(won.map(({ value }) => value.close()));
  assert.equal(won.length, 1);
});

test("an opening that is given up, at any moment, leaves the port free", async () => {
  await using virtual = await openVirtualSerial();
  for (let turns = 0; turns < 60; turns++) {
    const cancel = new AbortController();
    const opening = openSerial(virtual.path, {
      ...SETTINGS,
      signal: cancel.signal,
    });
    for (let i = 0; i < turns % 20; i++) await undefined;
    const end = performance.now() + turns / 100;
    while (performance.now() < end);
    cancel.abort("enough");
    await assert.rejects(opening, (reason) => reason === "enough");
    await (await openSerial(virtual.path, SETTINGS)).close();
  }
});

linuxTest("a forbidden port says whom to ask", async () => {
  await using virtual = await openVirtualSerial();
  await Deno.chmod(virtual.path, 0);
  // Root is held to a file's mode only without this capability.
  const prefix = Deno.uid() === 0
    ? ["setpriv", "--bounding-set=-dac_override"]
    : [];
  const { stdout } = await run("open.ts", [virtual.path], { prefix });
  assert.match(
    stdout,
    /^permission-denied Cannot open \/dev\/pts\/\d+: .*dialout/,
  );
});

test("--allow-ffi for the library's folder is enough, and is asked for", async () => {
  await using virtual = await openVirtualSerial();
  await virtual.device.writeLine("hello");
  const library = await libraryPath();
  const needed = [`--allow-ffi=${dirname(library)}`];
  // Only a library that was put in place of the built one takes more.
  const base = Deno.env.has("BAUDWIRE_LIBRARY") ? ["--allow-env"] : [];
  const refused = await run("open.ts", [virtual.path], { flags: base });
  assert(refused.stdout.includes(`run with ${needed}`), refused.stdout);
  const allowed = await run("open.ts", [virtual.path], {
    flags: [...base, ...needed],
  });
  assert.equal(allowed.stdout, "hello");
});
