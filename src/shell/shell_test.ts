import assert from "node:assert/strict";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { sleep } from "../util/wait.ts";
import { Shell } from "./mod.ts";

const LONG = "echo 0123456789 abcdefghij klmnopqrst";

/** A shell on a device that answers a command with `pieces`, 100 ms apart. */
async function run(command, pieces, options) {
  const { host, device } = portPair();
  await device.write("old output\r\n=> ");
  const answering = device.readUntil("\r").then(async () => {
    for (const piece of pieces) {
      await device.write(piece);
      await sleep(100);
    }
  });
  const shell = new Shell(host, { prompt: "=> ", ...options });
  return await shell.run(command).finally(() => answering);
}

virtualTest("Shell removes every kind of echo", async () => {
  for (
    const [command, ...echo] of [
      ["ls", "ls\r\n"],
      ["ls\n", "ls\r\r\n\x1b[?2004l\r"],
      ["", "\r\n"],
      ["ls", "l\bls\n\r"],
      ["ls", "[1.0] usb: also here\r\nls\r\n"],
      ["ls", "l[1.0] up\r\ns\r\n"],
      ["ls", "\r\n=> ", "ls\r\n"],
      ["a => b", "a => ", "b\r\n"],
      ["é ls", "\\303\\251 ls\r\n"],
      [LONG, "echo 01234 \r56789 abcdefghij klmnopqrst\r\n"],
      [LONG, "echo 01234\r\n56789 abcdefghij\r\n klmnopqrst\r\n"],
      [LONG, "\r<cdefghij klmnopqrst\r\n"],
      ["if a\nfi", "if a\r\n> fi\r\n"],
    ]
  ) {
    const output = await run(command, [
      ...echo,
      "one\r\n\r\n\x1b[1mtwo\x1b[m\r\n=> ",
    ]);
    assert.equal(output, "one\n\ntwo", JSON.stringify(echo));
  }
});

virtualTest("Shell keeps the output as it was printed", async () => {
  assert.equal(await run("a", ["a\r\n=> "]), "");
  assert.equal(await run("a", ["a\r\na\r\n=> b\r\n", " c=> "]), "a\n=> b\n c");
  assert.equal(await run("a", ["a\rone\rtwo\r=> "]), "one\ntwo");
  assert.equal(await run("a", ["a\r\n1%\r2%\r\n\r\n=> "]), "1%\r2%\n");
  assert.equal(await run("a", ["a\r\n=> "], { echo: false }), "a");
});

virtualTest("a timeout says what Shell waited for, and what came", async () => {
  await assert.rejects(run("ls", ["ls\r\n# "]), {
    name: "TimeoutError",
    message: /"ls".*10000 ms; the prompt "=> " did not come.*"ls\\r\\n# "/,
  });
  await assert.rejects(run("pwd", ["/\r\n=> "]), /no echo/);
});

virtualTest(
  "calls take turns, and one that timed out is interrupted",
  async () => {
    const { host, device } = portPair();
    const shell = new Shell(host, { prompt: "=> ", timeout: 1000 });
    const slow = assert.rejects(shell.run("sleep"), /after 1000 ms/);
    const skipped = assert.rejects(
      shell.run("no", { timeout: 10 }),
      /after 10 ms/,
    );
    const next = shell.run("pwd");
    assert.equal(await device.readUntil("\x03"), "sleep\r");
    await sleep(700);
    assert.equal(device.bytesToRead, 0);
    await device.write("^C\r\n=> ");
    assert.equal(await device.readUntil("\r"), "pwd");
    await device.write("pwd\r\n/\r\n=> ");
    assert.equal(await next, "/");
    await Promise.all([slow, skipped]);
  },
);

virtualTest("a console may ignore the interrupt at its prompt", async () => {
  const { host, device } = portPair();
  const shell = new Shell(host, { prompt: "=> " });
  await assert.rejects(shell.run("slow", { timeout: 10 }));
  await device.write("slow\r\nlate\r\n=> ");
  device.readUntil("\x03pwd\r").then(() => device.write("pwd\r\n/\r\n=> "));
  assert.equal(await shell.run("pwd"), "/");
});

virtualTest("an abort and an unplugged cable end a command", async () => {
  const { host, device, unplug } = portPair();
  const shell = new Shell(host, { prompt: "=> " });
  const stop = new AbortController();
  device.readUntil("\r").then(() => stop.abort(new Error("enough")));
  await assert.rejects(shell.run("a", { signal: stop.signal }), /enough/);
  device.readUntil("\x03").then(unplug);
  await assert.rejects(shell.run("b"), { code: "disconnected" });
  assert.throws(() => new Shell(host, {}), /as prompt/);
});
