import assert from "node:assert/strict";
import { hex, join } from "../../../tests/support/bytes.ts";
import { Random } from "../../../tests/support/random.ts";
import { decode, encode } from "./_com_port.ts";
import { escape, TelnetOptions, TelnetParser } from "./_telnet.ts";

/** The events of `chunks`, with one for each data byte. */
function parse(chunks: Uint8Array[]) {
  const parser = new TelnetParser();
  return chunks.flatMap((chunk) => parser.push(chunk))
    .flatMap((event): unknown[] =>
      event.type === "data" ? [...event.bytes] : [event]
    );
}

const byteByByte = (bytes: Uint8Array) =>
  Array.from(bytes, (byte) => Uint8Array.of(byte));

Deno.test("Telnet: data and commands, at every chunking", () => {
  const bytes = hex("41 FF FF FF FB 2C FF FA 2C FF FF FF F0 42");
  const expected = [
    0x41,
    0xff,
    { type: "negotiation", verb: 0xfb, option: 0x2c },
    { type: "subnegotiation", bytes: hex("2C FF") },
    0x42,
  ];
  for (let cuts = 0; cuts < 2 ** (bytes.length - 1); cuts++) {
    const chunks: number[][] = [[]];
    bytes.forEach((byte, at) => {
      chunks.at(-1)!.push(byte);
      if (cuts >> at & 1) chunks.push([]);
    });
    assert.deepEqual(parse(chunks.map((c) => Uint8Array.from(c))), expected);
  }
});

Deno.test("Telnet: random input is the same whole and byte by byte", () => {
  const special = [255, 255, 255, 250, 240, 241, 251, 252, 253, 254, 44, 1, 5];
  for (let seed = 0; seed < 300; seed++) {
    const bytes = new Random(seed).bytes(200)
      .map((byte) => byte < 208 ? special[byte % special.length] : byte);
    assert.deepEqual(parse([bytes]), parse(byteByByte(bytes)), `seed ${seed}`);
    assert.deepEqual(parse([escape(bytes)]), [...bytes], `seed ${seed}`);
    for (const event of new TelnetParser().push(bytes)) {
      if (event.type !== "subnegotiation") continue;
      const message = decode("client", event.bytes);
      assert(!message || typeof message.topic === "string", `seed ${seed}`);
    }
  }
});

Deno.test("Telnet: a subnegotiation is limited, and a command ends it", () => {
  const long = join(hex("FF FA"), new Uint8Array(100_000), hex("FF F0 41"));
  assert.deepEqual(parse([long]), [
    { type: "subnegotiation", bytes: new Uint8Array(256) },
    0x41,
  ]);
  assert.deepEqual(parse([hex("FF FA 2C 01 FF F1 41")]), [0x41]);
});

Deno.test("Telnet: only a change of an option is answered", () => {
  const options = new TelnetOptions([0, 3]);
  assert.deepEqual(options.request("local", [0]), hex("FF FB 00"));
  const answers = [
    [0xfd, 0, undefined],
    [0xfb, 3, hex("FF FD 03")],
    [0xfb, 3, undefined],
    [0xfc, 3, hex("FF FE 03")],
    [0xfc, 3, undefined],
    [0xfd, 24, hex("FF FC 18")],
    [0xfe, 24, undefined],
  ] as const;
  for (const [verb, option, answer] of answers) {
    assert.deepEqual(options.receive(verb, option), answer);
  }
  assert.equal(options.state("local", 0), "on");
});

Deno.test("RFC 2217: messages have the RFC's bytes", () => {
  const cases = [
    ["client", "baudRate", 0xff00, "01 00 00 FF FF 00"],
    ["server", "stopBits", 3, "68 03"],
    ["client", "flowControl", 3, "05 03"],
    ["client", "break", 1, "05 05"],
    ["server", "dataTerminalReady", 2, "69 09"],
    ["client", "requestToSend", 0, "05 0A"],
    ["server", "modemState", 0x30, "6B 30"],
    ["client", "purge", 3, "0C 03"],
  ] as const;
  for (const [sender, topic, value, text] of cases) {
    const bytes = hex(`FF FA 2C ${text} FF F0`);
    assert.deepEqual(encode(sender, { topic, value }), bytes);
    const [event] = new TelnetParser().push(bytes);
    assert(event.type === "subnegotiation");
    assert.deepEqual(decode(sender, event.bytes), { topic, value });
  }
});
