import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { servedPair } from "../../tests/support/rfc2217.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { sleep } from "../util/wait.ts";
import { Shell, ShellError } from "./mod.ts";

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
      ["ls", "ls\r"],
      ["ls", "l\bls\n\r"],
      ["ls", "[1.0] usb: also here\r\nls\r\n"],
      ["ls", "<6>[1.0] up\r\nJan  2 10:00:00 box ntpd: up\r\nls\r\n"],
      ["ls", "l[1.0] up\r\ns\r\n"],
      ["ls", "\r\n=> ", "ls\r\n"],
      ["a => b", "a => ", "b\r\n"],
      ["é ls", "\\303\\251 ls\r\n"],
      ["日本 ls", "?? ls\r\n"],
      [LONG, "echo 01234 \r56789 abcdefghij klmnopqrst\r\n"],
      [LONG, "echo 01234\r\n56789 abcdefghij\r\n klmnopqrst\r\n"],
      [LONG, "\r<cdefghij klmnopqrst\r\n"],
      ["sort < a_long_file_name", "\r< a_long_file_name\r\n"],
      ["ls", "cd\r\nmotd\r\n=> ls\r\n"],
      ["ls", "\r=> l\x1b[K\r=> ls\x1b[K\r\n"],
      ["ls", "lsI (120) wifi: up\r\n\r\n"],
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

virtualTest("a new Shell interrupts what an earlier one left", async () => {
  for (const isDealtWith of [false, true]) {
    const { host, device } = portPair();
    const run = (command) => new Shell(host, { prompt: "=> " }).run(command);
    await device.write("=> ");
    await assert.rejects(run("slow"), { name: "TimeoutError" });
    await device.readUntil("\r");
    if (isDealtWith) await device.write("=> ").then(() => host.expect("=> "));
    else device.readUntil("\x03").then(() => device.write("^C\r\n=> "));
    const running = run("pwd");
    assert.equal(await device.readUntil("\r"), "pwd");
    await device.write("pwd\r\n/\r\n=> ");
    assert.equal(await running, "/");
  }
});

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

/** A console that gives each line to `respond`, and prints what that returns. */
function setUp(respond, options) {
  const pair = portPair();
  const { host, device } = pair;
  const typed = [];
  (async () => {
    for (;;) {
      const line = await device.readUntil("\r");
      typed.push(line);
      await device.write(await respond(line, device));
    }
  })().catch(() => {});
  const shell = new Shell(host, { prompt: "=> ", ...options });
  return { ...pair, shell, typed };
}

virtualTest("a damaged echo fails the command, and only that one", async () => {
  const output = "state: FAULT\r\nuptime: 5 s\r\nerrors: 3\r\n";
  const echoes = ["ststus", "status"];
  // It ignores the interrupt.
  const { shell } = setUp(() => `${echoes.shift()}\r\n${output}=> `);
  await assert.rejects(shell.run("status"), {
    message: /no echo.*ststus.*uptime: 5 s/s,
    output: "ststus\nstate: FAULT\nuptime: 5 s\nerrors: 3",
  });
  assert(performance.now() < 1000);
  assert.equal(
    await shell.run("status"),
    "state: FAULT\nuptime: 5 s\nerrors: 3",
  );
});

virtualTest("an echo that lacks what is not ASCII is damaged", async () => {
  await assert.rejects(run("print('é')", ["print('')\r\n\r\n=> "]), /no echo/);
});

virtualTest("an echo may follow log messages that have no time", async () => {
  const log = "random: crng init done\r\nusb 1-1: new device\r\n";
  for (
    const [echoesKeys, printed, wanted] of [
      [true, `${log}status\r\nup\r\nstatus\r\n`, "up\nstatus"],
      // Here the command may be a line of the output.
      [false, `${log}status\r\nup\r\n`],
      [true, `${log}ststus\r\nstate: FAULT\r\nstatus\r\n`],
      [true, "statusstate: FAULT\r\nstatus\r\n"],
    ]
  ) {
    const { host, device } = portPair();
    (async () => {
      await device.readUntil("\r");
      await device.write(`${printed}=> `);
      await device.readUntil(" ");
      if (echoesKeys) await device.write(" ");
      await device.readUntil("\x7f");
      await device.write("\b \b");
    })();
    const running = new Shell(host, { prompt: "=> " }).run("status");
    if (wanted) assert.equal(await running, wanted);
    else await assert.rejects(running, ShellError);
  }
});

virtualTest(
  "whatever the echo, the output is whole or the call fails",
  async () => {
    const COMMANDS = ["ls", "status", "cat /proc/version", "a", LONG];
    const outcomes = new Set();
    for (let seed = 0; seed < 600; seed++) {
      const random = new Random(seed);
      const command = random.pick(COMMANDS);
      const at = random.int(0, command.length - 1);
      const splice = (count, text) =>
        command.slice(0, at) + text + command.slice(at + count) + "\r\n";
      const wrap = (joint) =>
        command.match(RegExp(`.{1,${random.int(1, 20)}}`, "g")).join(joint) +
        "\r\n";
      const [kind, echo] = random.pick([
        ["whole", splice(0, "")],
        ["whole", wrap(random.pick(["\r\n", " \r", "\r\r\n", "\x1b[K"]))],
        ["whole", splice(0, "[  3.14] usb 1-1: status\r\n")],
        ["damaged", splice(1, random.pick(["", "x", "\xff", "\0", "\r\n"]))],
        ["damaged", splice(0, random.pick(["x", "\ufffd", "<"]))],
        ["damaged", splice(Infinity, "")],
        ["missing", ""],
      ]);
      // Lines that hold the command, in every way that could pass for its echo.
      const lines = Array.from({ length: random.int(0, 5) }, () =>
        random.pick([
          "state: FAULT, uptime: 5 s, errors: 3",
          `link ${command}`,
          `${command}: not found`,
          [...command].join("-") + ".",
          `$ x${command.slice(-12)}`,
          "1%\r2%",
          "",
        ]));
      // Only as the first text can the command itself not be told from an echo.
      if (random.chance(0.5)) lines.push("and", command, "the end");
      const printed = lines.map((line) => `${line}\r\n`).join("");
      const output = await run(command, [`${echo}${printed}=> `]).catch((e) =>
        e
      );
      outcomes.add(`${kind} ${output.name ?? "output"}`);
      if (kind !== "whole" && output instanceof Error) continue;
      assert.equal(output, lines.join("\n"), `seed ${seed}`);
    }
    assert(
      outcomes.has("damaged ShellError") && outcomes.has("whole output"),
    );
  },
);

virtualTest(
  "the end of an old line is not taken for a part of the echo",
  async () => {
    const { shell, device } = setUp((line) => `${line}\r\nnew\r\n=> `);
    await device.write("random: crng");
    sleep(20).then(() => device.write(" init done\r\n"));
    assert.equal(await shell.run("a"), "new");
  },
);

virtualTest("each line of a command waits for its prompt", async () => {
  const { shell } = setUp(async (line, device) => {
    await device.write(`${line}\r\n`);
    if (/^(for|do)\b/.test(line)) return "> ";
    await device.write(`${line}:\r\n> `);
    await sleep(6000);
    assert.equal(device.bytesToRead, 0);
    return "late\r\n=> ";
  });
  assert.equal(await shell.run("a\nb\n"), "a:\n> late\nb:\n> late");
  assert.equal(await shell.run("for\r\ndo\r\ndone"), "done:\n> late");
  await assert.rejects(shell.run("for"), /prompt "=> " did not come.*> "$/);
});

virtualTest("control characters that print nothing are not text", async () => {
  const printed = "a\r\n\x07b\0\r\n#\x1b[m\x0f ";
  assert.equal(await run("a", [printed], { prompt: "# " }), "b");
});

virtualTest("fail rejects with the text around the pattern", async () => {
  const fail = [/Kernel panic/, "Oops"];
  const { shell, device, typed, unplug } = setUp(async (line, device) => {
    await device.write(`${line.replace("\x03", "")}\r\n`);
    if (!line.endsWith("crash")) {
      return line.endsWith("Oops") ? "Oops\r\n=> " : "=> ";
    }
    await device.write("before\r\n\x1b[31mKernel p");
    await sleep(1);
    return "anic\x1b[m \x9b2J\r\npc: 8000\r\n";
  }, { fail });

  // The echo is no crash, though it has the pattern.
  assert.equal(await shell.run("dmesg | grep -e Oops -e 'Kernel panic'"), "");
  await assert.rejects(shell.run("echo Oops\nnext"), /printed "Oops"/);
  await assert.rejects(shell.run("Oops"), /printed "Oops"/);
  assert(!typed.includes("next"));

  // Nor is it when a timeout has left it unread.
  await assert.rejects(
    shell.run("grep Oops log", { timeout: 10 }),
    /timed out/,
  );
  assert.equal(await shell.run("a"), "");

  // Between two commands, it fails the second, which is not sent.
  await device.write("[9.1] Oops: 17\r\n=> ");
  await assert.rejects(shell.run("unsent"), /Oops: 17/);
  assert.equal(await shell.run("a"), "");
  assert(!typed.includes("unsent"));

  // It needs neither a prompt nor a silence.
  const start = performance.now();
  const crashing = shell.run("crash").catch((error) => error);
  for (let i = 0; i < 60; i++) await sleep(10).then(() => device.write("."));
  const error = await crashing;
  assert(error instanceof ShellError && performance.now() - start < 700);
  assert.match(
    error.message,
    /printed \/Kernel panic\/\n.*\n +before\n.*\\u009b2J\n +pc/,
  );
  assert.match(error.output, /^crash\nbefore\nKernel panic.*\npc: 8000\n\.+$/);

  // A board whose USB port goes with it.
  await device.write("Oops\r\n");
  sleep(1).then(unplug);
  await assert.rejects(shell.run("a"), ShellError);
});

virtualTest(
  "answer passes pagers and questions, and leaves no trace",
  async () => {
    const nine = (text) => text.repeat(9);
    for (
      const [question, answer, erasure] of [
        [" --More-- ", " ", nine("\b") + nine(" ") + nine("\b")],
        ["\x1b[7m--More--(45%)\x1b[m", " ", `\r${nine(" ")}\r`],
        ["--More--", " ", "\r\x1b[K"],
        ["--More--", " ", `\x1b[9D${nine(" ")}\x1b[9D`],
        ["--More--", " ", "\r\n"],
        ["Erase all? [y/N] ", "y\r", "y\r\n"],
        ["Erase all? [y/N] ", "y\r", "*\r\r\n"],
        ["Erase all? [y/N] ", "y", "y\r\n"],
      ]
    ) {
      const { shell } = setUp(async (line, device) => {
        await device.write(`${line}\r\nsay --More-- or y\r\n`);
        for (const page of ["  one\r\n", "\r\ny\r\n"]) {
          await device.write(question);
          assert.equal(await device.readUntil(answer), "");
          for (const byte of erasure + page) await device.write(byte);
        }
        return "=> ";
      }, { answer: [["--More--", " "], [/\[y\/N\]/, answer]] });
      assert.equal(
        await shell.run("show"),
        "say --More-- or y\n  one\n\ny",
        JSON.stringify(erasure),
      );
    }
  },
);

virtualTest("check rejects unless the exit status is 0", async () => {
  const answers = ["0", "[1.0] log\r\n127", "$?"];
  const { shell } = setUp((line) =>
    `${line}\r\n${line === "echo $?" ? answers.shift() : "out"}\r\n=> `
  );
  const check = () => shell.run("a", { check: true });
  assert.equal(await check(), "out");
  await assert.rejects(check(), {
    name: "ShellError",
    message: /"a".*exit status is 127\n +out$/,
    status: 127,
    output: "out",
  });
  await assert.rejects(check(), /gave "\$\?", and no exit status/);
  assert.throws(() => setUp(() => "", { answer: ["a", "b"] }), /a pair/);
  assert.throws(() => setUp(() => "", { fail: /a/ }), /an array/);
});

Deno.test("an abort acts at once, though an RFC 2217 server has stalled", async () => {
  await using server = await servedPair();
  await using port = await server.connect();
  const stalled = Promise.withResolvers();
  const stop = new AbortController();
  // The server does nothing more, from the first thing that it is asked.
  server.host.discardInput = server.host.write = () => {
    stop.abort(new Error("enough"));
    return stalled.promise;
  };
  const running = new Shell(port, { prompt: "=> " }).run("a", stop);
  const turnAfterAbort = new Promise((resolve) =>
    stop.signal.addEventListener("abort", () => setTimeout(resolve))
  );
  await assert.rejects(Promise.race([running, turnAfterAbort]), /enough/)
    .finally(stalled.resolve);
});
