import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { hdlc } from "../../mod.ts";
import { dsmr, nmea, ubx } from "../../src/protocols/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { capturePath, captures, hasCaptures } from "../support/shared.ts";
import { Baudwire, baudwire, jsonLines, MAIN, tempFolder } from "./process.ts";

const SENTENCE = nmea().encode({ address: "GPTXT", fields: ["hi"] });
const TELEGRAM = dsmr().encode({
  header: "ISK5\\2M550T-1012",
  lines: ["1-3:0.2.8(50)", "1-0:1.8.1(000123.456*kWh)"],
});
const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
const MODULES: Record<string, string> = {
  sirf: "sirf.ts",
  tsip: "tsip.ts",
  mavlink1: "mavlink_framing.ts",
};

Deno.test({
  name: "decode gives the manifest's frames" +
    (hasCaptures ? "" : " (needs the recordings)"),
  ignore: !hasCaptures,
  async fn() {
    await Promise.all(captures.map(async (capture) => {
      const expected = Object.entries(capture.protocols);
      const module = MODULES[expected[0][0]];
      const url = new URL(`../../examples/${module}`, import.meta.url);
      const { code, stdout, stderr } = await baudwire([
        ...["decode", capturePath(capture.file), "--json"],
        ...module ? ["--framing", fileURLToPath(url)] : [],
      ]);
      assert.equal(code, 0, stderr);
      const found = Map.groupBy(
        jsonLines(stdout),
        ({ kind, message }) =>
          kind === "dlmsHdlc"
            ? "hdlc"
            : kind.replace("_framing", message.version),
      );
      assert.equal(found.size, expected.length, capture.file);
      for (const [kind, { frames, sha256 }] of expected) {
        const wire = found.get(kind)!.map((frame) => frame.hex);
        assert.equal(wire.length, frames, capture.file);
        const hash = createHash("sha256").update(hex(wire.join("")));
        assert.equal(hash.digest("hex"), sha256, capture.file);
      }
      assert.match(
        stderr,
        RegExp(`; ${capture.unframedBytes} bytes? unframed`),
      );
    }));
  },
});

Deno.test("decode prints text, hex or JSON, and then a summary", async () => {
  const packet = ubx().encode({
    classId: 5,
    messageId: 1,
    payload: hex("0601"),
  });
  const input = join(packet, hex("00"), SENTENCE);
  const [plain, inHex, json] = await Promise.all(
    [["--skipped"], ["--hex"], ["--json"]]
      .map((flags) => baudwire(["decode", "-", ...flags], input)),
  );
  assert.equal(
    plain.stdout,
    "ubx   class 05 id 01, 2 bytes: 06 01\nnmea  $GPTXT,hi*62\n",
  );
  assert.match(plain.stderr, /^Skipped 1 byte \(noise\): 00\n2 messages/);
  assert.match(inHex.stdout, /^b5 62 05 01 02 00 06 01 0f 38\n24 47 /);
  assert.equal(
    json.stdout.split("\n")[0],
    '{"kind":"ubx","offset":0,"hex":"b5620501020006010f38",' +
      '"message":{"classId":5,"messageId":1,"payload":"0601"}}',
  );
  assert.equal(jsonLines(json.stdout)[1].offset, 11);
  assert.match(
    json.stderr,
    /^2 messages \(ubx 1, nmea 1\) in 25 bytes; 1 byte /,
  );
});

Deno.test("each general framing decodes a pasted frame", async () => {
  await Promise.all(
    Object.entries({
      slip: "c0 01 db dc c0",
      cobs: "03 01 c0 00",
      hdlc: hdlc().encode(hex("01c0")).toHex(),
      "delimiter:0d0a": "0x01, 0xC0, 0x0D, 0x0A",
      "length:u16be": "00000000: 0002 01c0    ....\r\n",
      "fixed:2": "\ufeff01-C0",
      "idle:50": "\\x01\\xc0",
      raw: "01c0",
    }).map(async ([framing, input]) => {
      const args = ["decode", "-", "--input-hex", "--framing", framing];
      assert.equal((await baudwire(args, input)).stdout, "01 c0\n", framing);
    }),
  );
});

Deno.test("bad hex ends the decode after the messages before it", async () => {
  const { code, stdout, stderr } = await baudwire(
    ["decode", "-", "--input-hex"],
    `${SENTENCE.toHex()}\n24 4\n`,
  );
  assert.deepEqual([code, stdout], [1, "nmea  $GPTXT,hi*62\n"]);
  assert.match(stderr, /^baudwire: .* line 2, column 4: "4" has an odd .*\n$/);
});

Deno.test("a log saved with other line ends decodes the same", async () => {
  using folder = tempFolder();
  const utf16 = (log: string) =>
    new Uint8Array(
      Uint16Array.from(`\ufeff${log}`, (c) => c.charCodeAt(0)).buffer,
    );
  for (const [kind, message] of Object.entries({ SENTENCE, TELEGRAM })) {
    // Long enough to cross the reader's chunks.
    const log = text(message).repeat(kind === "SENTENCE" ? 5000 : 1000);
    const [original, ...others] = await Promise.all([
      log,
      ...["\n", "\r", "\r\r\n"].map((end) => log.replaceAll("\r\n", end)),
      `\ufeff${log}`,
      utf16(log),
    ].map((content, i) =>
      baudwire(["decode", folder.file(kind + i, content)])
    ));
    assert.match(original.stderr, /^[15]000 messages .*; 0 bytes unframed/);
    for (const other of others) {
      assert(other.stdout === original.stdout, other.stderr);
    }
  }
});

Deno.test("the summary says why part of a log did not decode", async () => {
  const cut = await baudwire(["decode", "-"], text(TELEGRAM).trim());
  assert.match(cut.stderr, /The last message has no line end/);
  const mixed = await baudwire(
    ["decode", "-"],
    text(TELEGRAM).repeat(20) + text(TELEGRAM).replaceAll("\r", ""),
  );
  assert.match(mixed.stderr, /^20 messages[^]* other line ends than CRLF/);
});

Deno.test("decode says so when nothing frames", async () => {
  const [noise, dump, empty] = await Promise.all(
    [new Uint8Array(99).fill(0xf0), SENTENCE.toHex(), ""]
      .map((input) => baudwire(["decode", "-"], input)),
  );
  assert.deepEqual([noise.code, noise.stdout], [0, ""]);
  assert.match(noise.stderr, /Nothing framed.* baud rate .*--hex.* f0 f0/);
  assert.match(dump.stderr, /--input-hex/);
  assert.match(empty.stderr, /the input is empty/);
});

Deno.test("a device's escape sequences come out as text", async () => {
  const input = join(utf8("\x1b]0;x\x07\u009b2J\u202e"), hex("9b 0a"));
  for (const flags of [["lines"], ["lines", "--json"], ["delimiter:9b0a"]]) {
    const args = ["decode", "-", "--framing", ...flags];
    const { stdout, stderr } = await baudwire(args, input);
    assert.match(stdout, /1b/);
    assert.doesNotMatch(stdout + stderr, /(?!\n)[\p{Cc}\p{Cf}]/u);
  }
});

Deno.test("decode streams, and a closed pipe ends it quietly", async () => {
  await using decode = new Baudwire(["decode", "-"]);
  const closed = decode.stdout.closeAfter(/GPTXT/);
  await decode.stdin.write(SENTENCE);
  await closed;
  await decode.stdin.write(SENTENCE);
  const { code, stderr } = await decode.ended();
  assert.deepEqual([code, stderr], [0, ""]);
});

Deno.test("a module may use another copy of the package", async () => {
  using folder = tempFolder();
  cpSync(new URL("../../src", import.meta.url), folder.path, {
    recursive: true,
  });
  const module = folder.file(
    "sized.ts",
    `import { lines } from "./framing/mod.ts";
     export default lines().map((line) => ({ size: BigInt(line.length) }));`,
  );
  const args = ["decode", "-", "--json", "--framing", module];
  assert.deepEqual(jsonLines((await baudwire(args, "ab\n")).stdout), [
    { kind: "sized", offset: 0, hex: "61620a", message: { size: "2" } },
  ]);
});

Deno.test("a broken module gets one sentence", async () => {
  using folder = tempFolder();
  await Promise.all(
    ["export default 1", "export default {{", "throw new Error('no')"]
      .map(async (source, i) => {
        const args = [
          "decode",
          "-",
          "--framing",
          folder.file(`${i}.ts`, source),
        ];
        const { code, stderr } = await baudwire(args);
        assert.equal(code, i === 0 ? 2 : 1);
        assert.match(stderr, /^baudwire: Cannot load the framing [^\\\n]+\n$/);
      }),
  );
});

Deno.test("a binary frame survives between sentences with any line end", async () => {
  const frame = hex("b5 62 01 03 07 00 09 08 07 ff 0a 0d 00 39 2e");
  await Promise.all(["\n", "\r"].map(async (end) => {
    const log = utf8(text(SENTENCE).replace("\r\n", end).repeat(20));
    const { stderr } = await baudwire(["decode", "-"], join(log, frame, log));
    assert.match(stderr, /^41 messages \(nmea 40, ubx 1\).* 0 bytes unframed/);
  }));
});

Deno.test("gzip is unpacked, as far as it is whole", async () => {
  const log = gzipSync(text(SENTENCE).repeat(1000));
  const [twice, cut, zip] = await Promise.all(
    [
      join(log, log, new Uint8Array(9000)),
      log.subarray(0, -4),
      utf8("PK\x03\x04"),
    ]
      .map((input) => baudwire(["decode", "-"], input)),
  );
  assert.match(twice.stderr, /^2000 messages .* 0 bytes unframed\ngzip was/);
  assert.deepEqual([cut.code, cut.stdout.split("\n").length], [1, 1001]);
  assert.match(cut.stderr, /gzip data is cut off/);
  assert.match(zip.stderr, /a zip archive; unpack it first/);
});

Deno.test("7E1 that was read as 8N1 gets a hint about parity", async () => {
  const input = SENTENCE.map((byte) =>
    byte | byte.toString(2).replaceAll("0", "").length % 2 << 7
  );
  await Promise.all(["auto", "lines"].map(async (framing) => {
    const { stderr } = await baudwire(["decode", "-", "-f", framing], input);
    assert.match(stderr, /parity with --mode 7E1/);
    assert.doesNotMatch(stderr, /baud/);
  }));
});

Deno.test("--skipped stops reading while standard error is not read", async () => {
  await using child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", MAIN, "decode", "-", "--skipped", "-f", "ubx"],
    stdin: "piped",
    stdout: "null",
    stderr: "piped",
  }).spawn();
  // Each of these has a wrong checksum, and gets a line.
  const block = hex("b5 62 01 01 00 00 00 00".repeat(1024));
  const writer = child.stdin.getWriter();
  const errors = child.stderr.getReader();
  let sent = 0;
  const sending = (async () => {
    for (; sent < 1000; sent++) await writer.write(block);
  })().catch(() => {});
  await errors.read();
  for (let before = -1; sent > before;) {
    before = sent;
    await sleep(300);
  }
  assert(sent < 200, `${sent} blocks were taken`);
  child.kill("SIGKILL");
  await Promise.all([sending, errors.cancel()]);
});
