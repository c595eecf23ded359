// Tests a board that runs U-Boot. A crash fails the test that caused it, and
// each test leaves the console's text in logs/.
//
//   BOARD=/dev/ttyUSB0 deno test -A examples/board_checks.ts
import { openPort } from "@baudwire/serial";
import { logText } from "@baudwire/serial/recording";
import { Shell } from "@baudwire/serial/shell";
import assert from "node:assert/strict";

const prompt = "=> ";

export function boardTest(
  name: string,
  test: (shell: Shell) => Promise<unknown>,
): void {
  const address = Deno.env.get("BOARD");
  Deno.test(name, { ignore: !address }, async () => {
    await using port = await openPort(address!, { baudRate: 115200 });
    await Deno.mkdir("logs", { recursive: true });
    const file = await Deno.create(`logs/${name}.log`);
    await using _log = logText(port, file.writable);

    // Ctrl-C gives a prompt, also to a board that restarts after a crash.
    const wait = { idle: 100, timeout: 30_000 };
    await port.write("\x03");
    while (
      (await port.expect({ prompt, countdown: /autoboot:.*/ }, wait)).kind !==
        "prompt"
    ) await port.write("\x03");

    const fail = [/data abort|undefined instruction/, "Resetting CPU"];
    const shell = new Shell(port, { prompt, fail });
    await test(shell);
    // This fails if the board crashed after the test's last command.
    await shell.run("true");
  });
}

boardTest("version", async (shell) => {
  assert.match(await shell.run("version"), /^U-Boot 20/);
});

boardTest("memory", async (shell) => {
  await shell.run("mw.l $loadaddr 12345678", { check: true });
  assert.match(await shell.run("md.l $loadaddr 1"), /: 12345678/);
});
