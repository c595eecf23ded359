// However an isolate ends, its ports become free, though the process goes on.
import assert from "node:assert/strict";
import { openSerial, portFromStreams, type SerialPort } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { until } from "../support/waiting.ts";
import { fixture, portError, run, SETTINGS, test } from "./support.ts";

async function openOnceFree(path: string) {
  let port: SerialPort | undefined;
  await until(async () => {
    port = await openSerial(path, SETTINGS).catch(() => undefined);
    return port !== undefined;
  });
  return port!;
}

/** The start of a program that opens `path`, and tells the device. */
const opening = (path: string, greeting: string) =>
  `import { openSerial } from "${import.meta.resolve("../../mod.ts")}";
  const port = await openSerial("${path}", { baudRate: 9600 });
  await port.writeLine("${greeting}");
  `;

/** After so many exchanges, an isolate is woken through the pipe. */
const MANY = 50;
const ENDINGS = ["idle", "busy", "close", "exit", "throw"]
  .flatMap((ending) => [1, MANY].map((exchanges) => ({ ending, exchanges })));

for (const { ending, exchanges } of ENDINGS) {
  test(`a Worker frees its port: ${ending}, after ${exchanges}`, async () => {
    await using virtual = await openVirtualSerial();
    const { path, device } = virtual;
    const worker = new Worker(fixture("worker.ts"), { type: "module" });
    worker.onerror = (event) => event.preventDefault();
    worker.postMessage(path);
    for (let i = 0; i < exchanges; i++) {
      await device.writeLine("hello");
      assert.equal(await device.readLine(), "hello");
    }
    await assert.rejects(openSerial(path, SETTINGS), portError("busy"));
    if (ending === "busy") await device.write("echo\n".repeat(2000));
    if (ending === "idle" || ending === "busy") worker.terminate();
    else await device.writeLine(ending);

    await using reopened = await openOnceFree(path);
    await device.writeLine("mine");
    while (await reopened.readLine() !== "mine");
  });
}

test("each restart under --watch finds the port free", async () => {
  using folder = tempFolder();
  await using virtual = await openVirtualSerial();
  const { path, device } = virtual;
  const main = `${folder.path}/main.ts`;
  Deno.writeTextFileSync(main, "");
  await using watcher = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--watch", "--no-clear-screen", main],
    env: { NO_COLOR: "1" },
    stdin: "null",
    stderr: "piped",
  }).spawn();
  await using messages = portFromStreams({ readable: watcher.stderr });
  const slow = { timeout: 60_000 };
  await messages.readUntil("Restarting on file change", slow);

  const loop = "for await (const line of port.lines()) console.log(line);";
  const chat =
    `for (let i = 0; i < ${MANY}; i++) await port.writeLine(await port.readLine());`;
  for (
    const [name, rest, message] of [
      ["first", loop],
      ["after a loop", chat + 'throw new Error("wanted");', "Error: wanted"],
      ["after a rejection", "setTimeout(() => { throw 1234; });", "1234"],
      ["after an error", "Deno.exit(3);", "exit code 3"],
    ]
  ) {
    Deno.writeTextFileSync(main, opening(path, name) + rest);
    while (await device.readLine(slow) !== name);
    for (let i = 0; rest.startsWith(chat) && i < MANY; i++) {
      await device.writeLine("more");
      await device.readLine(slow);
    }
    if (!message) continue;
    await messages.readUntil(message, slow);
    // The watcher is still there, and a flasher must not have to stop it.
    await (await openOnceFree(path)).close();
  }
});

test("an error that the program handles leaves its ports open", async () => {
  using folder = tempFolder();
  await Promise.all([
    'addEventListener("unhandledrejection", (e) => e.defaultPrevented || e.preventDefault());',
    'import process from "node:process"; process.on("unhandledRejection", () => {});',
  ].map(async (handler, i) => {
    await using virtual = await openVirtualSerial();
    const main = `${folder.path}/${i}.ts`;
    Deno.writeTextFileSync(
      main,
      `${opening(virtual.path, "first")}${handler}
       Promise.reject(new Error("handled"));
       await new Promise((resolve) => setTimeout(resolve, 500));
       await port.writeLine("still open");
       await port.close();`,
    );
    const args = ["run", "-A", main];
    const { stderr } = await new Deno.Command(Deno.execPath(), { args })
      .output();
    assert.equal(new TextDecoder().decode(stderr), "");
    assert.equal(await virtual.device.readUntil("open\n"), "first\nstill ");
  }));
});

test("a test file that leaves a port open does not lock out the next", async () => {
  using folder = tempFolder();
  await using virtual = await openVirtualSerial();
  for (const name of ["a", "b"]) {
    Deno.writeTextFileSync(
      `${folder.path}/${name}_test.ts`,
      opening(virtual.path, name) + 'Deno.test("nothing", () => {});',
    );
  }
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", folder.path],
  }).output();
  assert(success, new TextDecoder().decode(stdout));
  assert.equal(await virtual.device.readUntil("b\n"), "a\n");
});

test("the program's own unload listener can still write", async () => {
  await using virtual = await openVirtualSerial();
  assert.equal((await run("last_write.ts", [virtual.path])).stderr, "");
  assert.equal(await virtual.device.readLine({ timeout: 5000 }), "motor off");
});
