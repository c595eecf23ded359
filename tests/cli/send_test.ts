import assert from "node:assert/strict";
import { hex, utf8 } from "../support/bytes.ts";
import { Baudwire, baudwire, PATIENCE, plugIn, ptyTest } from "./process.ts";

const PATIENT = ["--timeout", String(PATIENCE / 2)];

/** Runs `send` against a device that expects `request` and gives `reply`. */
async function exchange(
  args: string[],
  request: string | Uint8Array,
  reply: string | Uint8Array,
) {
  await using virtual = await plugIn();
  const { device, path } = virtual;
  await device.write("stale\n");
  await using send = new Baudwire(
    ["send", path, ...args.includes("--timeout") ? [] : PATIENT, ...args],
  );
  const expected = typeof request === "string" ? utf8(request) : request;
  assert.deepEqual(await device.readExactly(expected.length), expected);
  await device.write(reply);
  const result = await send.ended();
  assert.equal(device.bytesToRead, 0);
  return result;
}

ptyTest("send prints the first line of the reply", async () => {
  assert.deepEqual(await exchange(["ping"], "ping\n", "\r\npong\x07\r\nx\n"), {
    code: 0,
    stdout: "pong\\x07\n",
    stderr: "",
  });
});

ptyTest("--until collects, and the echo does not end it", async () => {
  const { code, stdout } = await exchange(
    ["AT+BOOK", "--eol", "cr", "--until", "OK", "--fail", "ERROR"],
    "AT+BOOK\r",
    "AT+BOOK\r\r\n+B: 1\r\n\r\nOK\r\nRING\r\n",
  );
  assert.deepEqual([code, stdout], [0, "AT+BOOK\n+B: 1\n\nOK\n"]);
});

ptyTest("--until finds a prompt that has no line end", async () => {
  const args = ["ls", "--eol", "crlf", "--until", "> "];
  const { code, stdout } = await exchange(args, "ls\r\n", "a\r\n> ");
  assert.deepEqual([code, stdout], [0, "a\n> \n"]);
});

ptyTest("--fail exits 1", async () => {
  const args = ["AT", "--until", "OK", "--fail", "ERROR"];
  const { code, stdout } = await exchange(args, "AT\n", "+CME ERROR: 3\r\n");
  assert.deepEqual([code, stdout], [1, "+CME ERROR: 3\n"]);
});

ptyTest(
  "stops may be repeated, be patterns, or match the printed hex",
  async () => {
    const at = [
      "AT",
      "--until-regex",
      "^OK$",
      "--fail",
      "ERROR",
      "--fail",
      "NO CARRIER",
    ];
    const modbus = ["01", "--input-hex", "--hex", "--fail", "01 83"];
    const results = await Promise.all([
      exchange(at, "AT\n", '+COPS: 0,0,"NOKIA"\r\nERROR\r\n'),
      exchange(at, "AT\n", "NOKIA\r\nOK\r\n"),
      exchange(["ls", "--until", "x", "--fail-regex", "\\w> $"], "ls\n", "a> "),
      exchange(modbus, hex("01"), hex("01 83 02 c0 f1")),
    ]);
    assert.deepEqual(results.map(({ code, stdout }) => [code, stdout]), [
      [1, '+COPS: 0,0,"NOKIA"\nERROR\n'],
      [0, "NOKIA\nOK\n"],
      [1, "a> \n"],
      [1, "01 83 02 c0 f1\n"],
    ]);
  },
);

ptyTest("--raw and --json print the exact reply", async () => {
  const [raw, json] = await Promise.all(
    ["--raw", "--json"].map((flag) =>
      exchange(["-5", flag], "-5\n", "\x1b[1mé\r\n")
    ),
  );
  assert.equal(raw.stdout, "\x1b[1mé\r\n");
  const { kind, message, hex } = JSON.parse(json.stdout);
  assert.deepEqual([kind, message, hex], [
    "lines",
    "\x1b[1mé",
    "1b5b316dc3a90d0a",
  ]);
});

ptyTest(
  "--stdin awaits each reply, and names the line that fails",
  async () => {
    await using virtual = await plugIn();
    const { device, path } = virtual;
    await using send = new Baudwire(
      [
        "send",
        path,
        "--stdin",
        "--until",
        "ok",
        "--fail",
        "error",
        "--timeout",
        String(PATIENCE),
      ],
    );
    await send.stdin.write(utf8("\ufeffG1\r\n\r\nG2\r\nG3\r\n"));
    assert.deepEqual(await device.readExactly(3), utf8("G1\n"));
    await device.write("busy\r\n");
    await send.stdout.waitFor(/busy/);
    assert.equal(device.bytesToRead, 0);
    await device.write("ok\r\n");
    assert.equal(await device.readLine(), "G2");
    await device.write("error\r\n");
    assert.deepEqual(await send.ended(), {
      code: 1,
      stdout: "busy\nok\nerror\n",
      stderr: 'baudwire: Line 3: The reply holds "error"\n',
    });
    assert.equal(device.bytesToRead, 0);
  },
);

ptyTest("--fail alone looks past the echo", async () => {
  const { code, stdout } = await exchange(
    ["ATX", "--eol", "cr", "--fail", "ERROR"],
    "ATX\r",
    "ATX\r\n\r\nERROR\r\n",
  );
  assert.deepEqual([code, stdout], [1, "ATX\nERROR\n"]);
});

ptyTest(
  "--input-hex sends bare bytes, and --hex alone prints hex",
  async () => {
    const args = ["01 0A ff", "--input-hex"];
    const [inHex, plain] = await Promise.all([
      exchange([...args, "--hex"], hex("010aff"), hex("41 0a 80")),
      exchange(args, hex("010aff"), hex("41 0a 80")),
    ]);
    assert.equal(inHex.stdout, "41 0a 80\n");
    assert.equal(plain.stdout, "A\\n\\x80\n");
  },
);

ptyTest("a framing wraps the message, unless it is a whole frame", async () => {
  const poll = hex("b562 0a04 0000 0e34");
  const sentence = "$PMTK220,1000*1F\r\n";
  const ack = hex("b562 0501 0200 0601 0f38");
  const results = await Promise.all([
    exchange(["hi", "-f", "slip"], hex("c06869c0"), hex("c06f6bc0")),
    exchange(["PMTK220,1000", "-f", "nmea"], sentence, "$PMTK001,220,3*30\r\n"),
    exchange(["0a04", "-f", "ubx", "--input-hex"], poll, ack),
    exchange([poll.toHex(), "-f", "ubx", "--input-hex"], poll, ack),
  ]);
  assert.deepEqual(results.map(({ stdout }) => stdout), [
    "ok\n",
    "$PMTK001,220,3*30\n",
    "class 05 id 01, 2 bytes: 06 01\n",
    "class 05 id 01, 2 bytes: 06 01\n",
  ]);
});

Deno.test("a message that its framing refuses is wrong usage", async () => {
  const { code, stderr } = await baudwire(["send", "", "abc", "-f", "fixed:2"]);
  assert.equal(code, 2);
  assert.match(stderr, /^baudwire: Cannot encode a message of 3 bytes: .*\n$/);
});

ptyTest("a timeout exits 3, and --no-reply awaits none", async () => {
  const [silent, unasked] = await Promise.all([
    exchange(["hi", "--timeout", "50"], "hi\n", ""),
    exchange(["hi", "--no-reply"], "hi\n", ""),
  ]);
  assert.equal(silent.code, 3);
  assert.match(silent.stderr, /^baudwire: No reply from .* 50 ms: .*\n$/);
  assert.deepEqual(unasked, { code: 0, stdout: "", stderr: "" });
});

ptyTest("--wait holds the message back", async () => {
  const start = performance.now();
  await exchange(["hi", "--wait", "1000"], "hi\n", "ok\n");
  assert(performance.now() - start >= 1000);
});

ptyTest("an unplug or Ctrl-C before the reply exits 1", async () => {
  for (const unplugs of [true, false]) {
    await using virtual = await plugIn();
    await using send = new Baudwire(
      ["send", virtual.path, "hi", "--timeout", String(PATIENCE)],
    );
    await virtual.device.readLine();
    if (unplugs) await virtual.device.close();
    const { code, stderr } = await (unplugs ? send.ended() : send.stop());
    assert.equal(code, 1);
    assert.match(stderr, /^baudwire: .+\n$/);
  }
});

ptyTest(
  "--stdin sends bytes as they are, and G-code stops at an error",
  async () => {
    await using virtual = await plugIn();
    const { device, path } = virtual;
    const recipe = [
      "--stdin",
      "--until-regex",
      "^ok",
      "--fail-regex",
      "^(error|ALARM)",
    ];
    await using send = new Baudwire(["send", path, ...recipe, ...PATIENT]);
    await send.stdin.write(hex("32 30 b0 43 0d 0a"));
    assert.deepEqual(await device.readExactly(5), hex("32 30 b0 43 0a"));
    await device.write("error:20\r\n");
    assert.equal((await send.ended()).code, 1);
  },
);

ptyTest("--stdin sends no comment of a hex script", async () => {
  await using virtual = await plugIn();
  const flags = ["--stdin", "--input-hex", ...PATIENT];
  await using send = new Baudwire(["send", virtual.path, ...flags]);
  await send.stdin.write(utf8("# Reset.\n01 02\n"));
  await send.stdin.close();
  assert.deepEqual(await virtual.device.readExactly(2), hex("01 02"));
  await virtual.device.write("k");
  assert.equal((await send.ended()).stdout, "k\n");
});

ptyTest(
  "a Modbus TCP reply must have the request's transaction id",
  async () => {
    const { code, stdout } = await exchange(
      ["01 03 0000 0001", "--framing", "modbusTcp"],
      hex("0001 0000 0006 01 03 0000 0001"),
      hex("0007 0000 0005 01 03 02 0063  0001 0000 0005 01 03 02 002A"),
    );
    assert.equal(code, 0);
    assert.match(stdout, /^.*: 42\n$/);
  },
);
