import assert from "node:assert/strict";
import { hex, join, utf8 } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { hexRow } from "../util/hex.ts";
import { HexError } from "./hex/dump_row.ts";
import { HexReader, parseHex } from "./hex_reader.ts";

function readInPieces(text: string, random: Random, maxChunk: number) {
  const reader = new HexReader();
  const parts = [];
  for (let at = 0; at < text.length;) {
    parts.push(...reader.push(text.slice(at, at += random.int(1, maxChunk))));
  }
  return join(...parts, ...reader.end());
}

function readWhole(text: string) {
  const reader = new HexReader();
  return join(...reader.push(text), ...reader.end());
}

Deno.test("in a typed line of digits, each digit is data", () => {
  for (
    const text of [
      " 0103 0000 0001 840a",
      "01:03:00 00 00 01",
      "000000 01 02",
      "0000000000000000 01 02",
      ":00000001FF",
    ]
  ) assert.deepEqual(parseHex(text), hex(text.replace(/[ :]/g, "")), text);
  assert.deepEqual(parseHex("00000000: 4f4b  OK"), utf8("OK"));
  assert.deepEqual(parseHex("00000000: 4f4b"), utf8("OK"));
  assert.throws(() => parseHex("0000 01 02 03 04 05 06 07 08"), HexError);
});

Deno.test("hex is read as people paste it", () => {
  for (
    const text of [
      "b562010a",
      "B5 62 01 0A",
      "b5,62, 01 ,0a,",
      "b5:62:01:0a",
      "B5-62-01-0A",
      "b562 010a",
      "0xb5 0X62 0x01 0x0A",
      "0xb50x620x010x0a",
      "0xb562010a",
      "{ 0xb5, 0x62, 0x1, 0xa };",
      String.raw`\xb5\x62\x01\x0a`,
      String.raw`b'\xb5\x62\x01\x0a'`,
      "\ufeffb5 62\r\n\r\n\t01\u00a00a\r\n",
      "b5\r62\r01\n\n0a",
      "unsigned char a[] = {\n  0xb5, 0x62, 0x01, 0x0a\n};\nunsigned int a_len = 4;",
      "00000000: b562 010a                                .b..",
      "00000000: b562 010a .b..",
      "00000000: b562 010a",
      "00000000  b5 62 01 0a                     |.b..|\n00000004\n",
      "00000000 b5 62 01 0a |.b..|\n00000004",
      "0000   b5 62 01 0a         .b..",
      "\t0x0000:  b562 010a  .b..",
      "000000 b5 62 01 0a  >.b..<\n000004",
      "00000000: b562  .b\n00000000: 010a  ..",
    ]
  ) {
    assert.deepEqual(readWhole(text), hex("b562010a"), text);
    assert.deepEqual(readInPieces(text, new Random(1), 1), hex("b562010a"));
  }
});

Deno.test("logs, source code, other dumps and CSV give their bytes", () => {
  const ruler = "00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F";
  for (
    const text of [
      "[10:15:01] 4f 4b b5 0a",
      "[10:15:01]4f 4b\n[10:15:02]\n[10:15:03] b5:0a",
      "10:15:01 4f 4b b5 0a",
      "10:15:01.123 -> 4F 4B\n+00:00:00.020 b50a",
      "2025-03-01T10:15:01.123+01:00 4f4b b50a",
      "[2025-03-01 10:15:01,123] 4f 4b b5 0a # a reply",
      "[   12.345678] 4f 4b\n\x1b[0;32mI (310) uart: b5 0a \x1b[0m",
      "10:15:01.123\n00000000  4f 4b  |OK|\n10:15:01.124\n00000002  b5 0a  |..|",
      '{"kind":"a","offset":10,"hex":"4f4bb50a","message":{"hex":"00"}}',
      'time,kind,offset,hex,message\r\n2025,a,0,4f 4b b5 0a,"x,""y"""\r\n',
      "0000000 4f 4b b5 0a\n0000004",
      "TX:4f 4b\n<b5 0a",
      "[4F][4B]\n<B5><0A>",
      "> 2025/03/01 10:15:01.000123  length=4 from=0 to=3\n 4f 4b b5 0a",
      "[00:00:01.234,000] <inf> app: RX: 4f 4b\n<inf> app: b50a",
      "10:15:01 RX: bytearray(b'OK')\nRX: bytes([181, 10])",
      "3/1/2025 1:15:01 PM\n4f 4b\n[10:15:02] Read (COM3) (12 bytes)\nb5 0a",
      "I (310) uart:\n4f 4b b5 0a",
      "```\n[00:00:01.234,000] <inf> app: 4f 4b b5 0a\n```",
      "sep=;\nValue;Time [s]\n0x4f;1\n0x4b;2\n0xb5;3\n0x0a;4",
      "0000000    4f  4b  b5  0a      \n0000004",
      "const uint8_t reply[4] = { 0x4f, 0x4b, 0xb5, 0x0a };",
      "unsigned char a[] = { 0x4f, 0x4b, 0xb5, 0x0a };",
      "#include <a.h>\n/* 1\n2 */\nbyte a[] PROGMEM =\n{\n'O', 75, // 3\n0xB5u, /* 4 */ 10 };",
      "let a: [u8; 4] = [0x4f, 0x4b, 0b10110101, 10];",
      "byte[] a = new byte[4] { 79, 75, -75, (byte) 0x0a };",
      'char a[] = "\\x4f\\x4b\\265\\n";',
      String.raw`b'OK\xb5\n'`,
      String.raw`data = bytearray(b"OK\xb5\n")`,
      "b'O'\nb'K'\nb''\nb'\\xb5\\n'",
      `\n   Path: C:\\a.bin\n\n           ${ruler}\n\n00000000   4F 4B B5 0A      OKµ.\n`,
      `   Label: C:\\a.bin\n\n   Offset Bytes     Ascii\n      ${ruler}\n   ------ ---- -----\n` +
      "0000000000000000 4F 4B B5 0A      OKµ\ufffd\n",
      "[00:00:01.234,000] <inf> app: rx\n      4f 4b b5 0a      |OK..     ",
      "00000000: 4f 4b b5 0a         |OK..             |",
      "Time [s],Value,Parity Error,Framing Error\n0.1,0x4F,,\n0.2,K (0x4B),,\n0.3,0xB5,,Error\n1,0x0A,,",
      "Time [s];Value;Parity Error\n0,1;O;\n0,2;K;\n;;\n0,3;'181';\n1;\\n;",
      "Time [s], Analyzer Name, Decoded Protocol Result\n0,RX,0x4F\n1,RX,0x4B\n2,RX,0xB5\n3,RX,0x0A",
      'name,type,start_time,duration,"data"\n' +
      ["79", "75", "181", "10"].map((v) => `"RX","data",0.1,1e-05,${v}\n`).join(
        "",
      ),
    ]
  ) {
    assert.deepEqual(readWhole(text), hex("4f4bb50a"), text);
    assert.deepEqual(readInPieces(text, new Random(1), 1), hex("4f4bb50a"));
  }
  // These only look like a time, a heading, an offset or Intel HEX.
  for (
    const text of [
      "10:15:01",
      "10:15:01:4f",
      "0110:15:01",
      ruler,
      "000d6f000a1b2c3d 01 02",
      ":010300000001FB",
    ]
  ) {
    assert.deepEqual(readWhole(text), hex(text.replaceAll(":", "")), text);
  }
});

Deno.test("any prefix is left out, by one rule", () => {
  for (
    const prefix of [
      "01-03-2025 10:15:01",
      "2025-03-01 10:15:01",
      "3/1/2025 1:15:01 PM",
      "[10:00:01.250][D][uart:113]: <<<",
      "TX:",
      "RX",
      "10:15:01.250 tx",
      "RX 12 bytes:",
      ">",
      "00:00:00.012 <",
      "#1:",
      "Mar 12 10:15:01 pi meter[412]:",
      "2025-03-01 10:15:01,123 DEBUG modbus.py:88 got 12 bytes:",
      "RX (12 bytes):",
      "[rx]",
      "TX =>",
      "rx len=12:",
      "D (1234) uart:",
      "1740824101.123",
      "10:15:01 [COM3] ->",
    ]
  ) {
    for (const bytes of ["01 03 aa", "01:03:aa:10", "0x1 0x3", "1055 10"]) {
      const wanted = parseHex(bytes);
      const text = `${prefix} ${bytes}\n`.repeat(2);
      assert.deepEqual(readWhole(text), join(wanted, wanted), text);
    }
  }
});

Deno.test("a prefix hides no bytes, and a time becomes none", () => {
  for (
    const text of [
      "aa 55 10:15:01 bb",
      "aa 55 10:15:01.250 bb",
      "aa 10:15 bb",
      "10:15:01 aa:55:01",
      "10:15:01 aa 55 10:15:02 bb",
      "aa 55 [10:15:01]",
      "aa,55,2025-03-01",
      "aa 55 (12)",
      "[12] aa 55",
      "01-03-25 10:15:01 aa 55",
      "1740824101 aa 55",
      "TX: 01 RX: 02",
      "TX 01 03 CRC: 84 0a",
      "b5 6O: 01",
      "Baud: 9600",
      "Exported: 2025-03-01",
      "TX: hello",
      "<Buffer 01 03>",
      "<01 03 0a>",
      "RX: <01><03>",
      "RX: <STX>0103<ETX>",
      "10:15:01 got 0103000a (ok)",
      "got 06 [ACK]",
      "COM3:01 03",
      "2025-03-01T10:15:01,01 03",
      "10:15:01.123,RX,aa55",
      "RX:01:03:10",
      '{"time":"10:15:01","data":"0103"}',
      "2025-03-01 10:15:01 -0500 aa 55",
      "Sat Mar 1 10:15:01 2025 aa 55",
      "20250301 101501 aa 55",
      "123456 aa 55",
      "got 0103 at 10:15:01",
      "[1, 3, 0, 197]",
      "RX: [10, 13, 20]",
      "{10, 13}",
      "9: aa 55\n10: aa 55",
      "RX 12: aa 55",
      "<inf> app: got 01 03",
      "aa 55 10:15:01 " + "bb ".repeat(2000),
    ]
  ) assert.throws(() => readWhole(text), HexError, text);
});

Deno.test("a damaged row is noticed among rows of one shape", () => {
  const bytes = new Random(6).bytes(16 * 20);
  const rows = Array.from(
    { length: 20 },
    (_, i) => hexRow(16 * i, bytes.subarray(16 * i, 16 * i + 16)) + "\n",
  );
  assert.deepEqual(readWhole(rows.join("")), bytes);
  for (
    const damaged of [
      rows.toSpliced(9, 1),
      rows.with(9, rows[9].replace(/ \w\w /, " 0x ")),
    ]
  ) assert.throws(() => readWhole(damaged.join("")), { message: /^line 10,/ });
});

Deno.test("a long line of JSON, of a log or of source code is read", () => {
  const random = new Random(5);
  const bytes = random.bytes(9000);
  const escaped = bytes.toHex().replace(/../g, "\\x$&");
  for (
    const text of [
      `{"kind":"a","hex":"${bytes.toHex()}","message":"${escaped}"}`,
      `10:15:01.123 ${bytes.toHex()}`,
      `b'${escaped.replaceAll("\\x41", "A")}'`,
      `a = [${bytes.join(", ")}]`,
      `kind,offset,hex\na,0,${bytes.toHex()}`,
    ]
  ) {
    assert.deepEqual(readWhole(text), bytes);
    assert.deepEqual(readInPieces(text, random, 3000), bytes);
  }
});

Deno.test("a text column that looks like hex is not data", () => {
  assert.deepEqual(readWhole("00000000: 6162 2063 64   ab cd"), utf8("ab cd"));
  assert.deepEqual(readWhole("00000000  7c 61 62 7c  ||ab||"), utf8("|ab|"));
  assert.deepEqual(readWhole("2020 3431 41"), hex("2020343141"));
  assert.deepEqual(readWhole("0000000000000000 41 42 00    AB "), utf8("AB\0"));
  assert.deepEqual(readWhole("0000000 31 30 10"), hex("313010"));
  assert.deepEqual(readWhole("0000000: 6162  ab"), utf8("ab"));
  assert.deepEqual(readWhole("0000000 4f  >O<"), utf8("O"));
  // Edited bytes win over the column, as with xxd -r.
  assert.deepEqual(readWhole("00000000: 6162 ff64  abcd"), hex("6162ff64"));
});

Deno.test("what is ambiguous is refused with its line and column", () => {
  for (
    const [text, message] of Object.entries({
      "01 02\r\n03 4 05": /^line 2, column 4: "4" has an odd number/,
      "0x123": /^line 1, column 1: .* odd number/,
      "01\n\n02 0g": /^line 3, column 4/,
      "b5 6O": /^line 1, column 4: "6" is followed by "O", which is not a hex/,
      "01 zz": /^line 1, column 4: "z" is not a hex digit/,
      "01 0x": /^line 1, column 4: "0x" has no digits/,
      "\\x01abcd": /^line 1, column 1: .* one byte and then text/,
      "0000000 62b5 0a01": /^line 1, column 1: .* hexdump -C/,
      " 4b4f 0a0d": /^line 1, column 1: od -An -x .* swapped/,
      "0000000 045517 005015": /^line 1, column 1: od -x/,
      ":040000004F4B0D0A4B\n:00000001FF": /^line 1, column 1: .*Intel HEX/,
      "S10700004F4B0D0A47": /S-record/,
      " 00 00\n*\n 01": /^line 2, column 1: .* -v$/,
      "uint16_t a[] = { 0x1234 };": /column 18: "0x1234" is not a byte/,
      "char a[] = { 1, LENGTH };": /"LENGTH" is not a byte/,
      "char a[] = { 1, 2,": /does not end/,
      'a = "4f4b"': /could be hex or text/,
      "b'OK": /closing quote/,
      "Async Serial\nTime [s],Value\n0.1,0x4F": /^line 1, .* is a title/,
      "Time [s],Value\n0.1,7": /^line 2, .* "7" .* hexadecimal/,
      "name,start_time,data\nRX,0,0x01\nTX,1,0x02": /mixes "RX" and "TX"/,
      "0000 01 02 03 04 05 06 07 08": /column 1: .* an offset or data/,
      "cafe: 01 02": /column 1: .* an offset or data/,
      "00000000: 64636261  abcd": /^line 1, column 21: .* does not match/,
      "00000000: 6162  ab\n00000004: 6162  ab": /^line 2, column 1: offset 4/,
      "00000000  00  |.|\n*\n": /^line 2, column 1: no offset follows/,
      "00000000  00  |.|\n*\nffffffffffff": /^line 3, .* 4 GiB/,
      "00000000  61 6x 63  |abc|": /^line 1, column 14/,
      "00000000: 6162 636  abcd": /^line 1, column 16/,
    })
  ) assert.throws(() => readWhole(text), { message }, text);
});

function sampleBytes(random: Random) {
  return join(...Array.from({ length: random.int(1, 6) }, () =>
    random.pick([
      () => random.bytes(random.int(1, 40)),
      () => new Uint8Array(random.int(1, 90)).fill(random.pick([0, 32, 97])),
      () =>
        random.bytes(random.int(1, 40))
          .map(() => random.pick(utf8("0123abcdef  |*:.x<>"))),
    ])()));
}

for (
  const [program, ...args] of [
    ["xxd"],
    ["xxd", "-a"],
    ["xxd", "-u", "-g1"],
    ["xxd", "-g4", "-c", "7"],
    ["xxd", "-p"],
    ["xxd", "-i"],
    ["hexdump", "-C"],
    ["hexdump", "-Cv"],
    ["od", "-tx1"],
    ["od", "-Ax", "-tx1"],
    ["od", "-Ad", "-v", "-tx1"],
    ["od", "-An", "-v", "-tx1"],
  ]
) {
  const dump = async (bytes: Uint8Array) => {
    const child = new Deno.Command(program, {
      args,
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    await ReadableStream.from([bytes]).pipeTo(child.stdin);
    return new TextDecoder().decode((await child.output()).stdout);
  };
  const missing = await dump(hex("00")).then(() => false, () => true);
  Deno.test({
    name: `the output of ${[program, ...args].join(" ")} reads back` +
      (missing ? ` (needs ${program})` : ""),
    ignore: missing,
    async fn() {
      const random = new Random(2);
      for (let i = 0; i < 40; i++) {
        const bytes = sampleBytes(random);
        const text = await dump(bytes);
        assert.deepEqual(readInPieces(text, random, 50), bytes, text);
        const mailed = text.replace(/ *\n/g, "\r\n");
        assert.deepEqual(readWhole(mailed), bytes, mailed);
      }
    },
  });
}

Deno.test("one endless line is read piece by piece", () => {
  const random = new Random(3);
  const bytes = random.bytes(20_000);
  for (const form of ["$&", "$& ", "0x$&", "\\x$&", "0x$&, ", "b'\\x$&' "]) {
    const text = bytes.toHex().replace(/../g, form);
    assert.deepEqual(readInPieces(text, random, 3000), bytes, form);
    const early = join(...new HexReader().push(text));
    assert(early.length > bytes.length - 100, form);
  }
  assert.throws(
    () => readInPieces("00 ".repeat(5000) + "q", random, 999),
    { message: /^line 1, column 15001:/ },
  );
});

Deno.test("random text gives bytes or a HexError, whatever its chunks", () => {
  const random = new Random(4);
  const words = [
    ..."0a1F9x\\*|:.,- \n\r=b'[]",
    "  ",
    "0x",
    "00000000",
    "0010",
    "41",
  ];
  const outcome = (read: () => Uint8Array) => {
    try {
      return read();
    } catch (error) {
      assert(error instanceof HexError, String(error));
      return error.message;
    }
  };
  for (let i = 0; i < 20_000; i++) {
    const length = random.int(0, 14);
    const text = Array.from({ length }, () => random.pick(words)).join("");
    assert.deepEqual(
      outcome(() => readInPieces(text, random, 4)),
      outcome(() => readWhole(text)),
      text,
    );
  }
});
