import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { pipePath } from "../../tests/support/pipe_path.ts";
import { connectPipe, listenPipe } from "./pipe.ts";

/** Another process that listens at `path`, once it does. */
async function serverProcess(path: string) {
  const code = `
    import { listenPipe } from "${import.meta.resolve("./pipe.ts")}";
    const listener = await listenPipe(Deno.args[0]);
    console.log("listening");
    await (await listener.accept()).writeLine("hello");`;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", code, path],
    stdout: "piped",
  }).spawn();
  for await (const _ of child.stdout) break;
  return child;
}

Deno.test("a missing pipe is not-found", async () => {
  const path = pipePath();
  await assert.rejects(connectPipe(path), {
    code: "not-found",
    address: `pipe:${path}`,
  });
  await assert.rejects(connectPipe(""), /the path is ""/);
});

Deno.test("a killed server ends a read, and its pipe can be reused", async () => {
  const path = pipePath();
  await using child = await serverProcess(path);
  await using port = await connectPipe(path);
  assert.equal(await port.readLine(), "hello");
  const waiting = assert.rejects(port.readLine(), { code: "end-of-stream" });
  child.kill("SIGKILL");
  await Promise.all([waiting, child.status]);
  if (Deno.build.os !== "windows") {
    await assert.rejects(connectPipe(path), { code: "refused" });
  }

  await using listener = await listenPipe(path);
  await using client = await connectPipe(path);
  await using server = await listener.accept();
  await client.writeLine("again");
  assert.equal(await server.readLine(), "again");
});

// Deno opens a named pipe only with all permissions.
for (const all of Deno.build.os === "windows" ? [true] : [true, false]) {
  Deno.test(`a live pipe is busy, with ${all ? "all" : "few"} permissions`, {
    permissions: all ? "inherit" : {
      read: true,
      write: true,
      net: true,
    },
  }, async () => {
    const path = pipePath();
    await using listener = await listenPipe(path);
    await assert.rejects(listenPipe(path), { code: "busy" });
    await using client = await connectPipe(path);
    await client.writeLine("mine");
    for await (await using server of listener) {
      // Where the kernel cannot be asked, the refused listener's trial is first.
      if (await server.read()) break;
      assert(!all || Deno.build.os !== "linux");
    }
  });
}

if (Deno.build.os !== "windows") {
  Deno.test("closing a listener removes its socket file", async () => {
    const path = pipePath();
    const listener = await listenPipe(path);
    assert(existsSync(path));
    await listener.close();
    assert(!existsSync(path));
  });

  Deno.test("listenPipe replaces no other file", async () => {
    const path = pipePath();
    Deno.writeTextFileSync(path, "precious");
    await assert.rejects(listenPipe(path), {
      code: "busy",
      message: /not a socket/,
    });
    assert.equal(Deno.readTextFileSync(path), "precious");
    Deno.removeSync(path);
    await assert.rejects(listenPipe(`${path}/a`), { code: "not-found" });
    await assert.rejects(listenPipe(path.repeat(3)), /use a shorter/);
  });
}
