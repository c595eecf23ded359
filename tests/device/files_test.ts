// Device files as people write and save them: read as meant, or refused with the line.
import assert from "node:assert/strict";
import { loadDevice, readDevice } from "../../src/cli/input/device_file.ts";
import { parseDevice } from "../../src/device/mod.ts";
import { tempFolder } from "../cli/process.ts";
import { utf8 } from "../support/bytes.ts";

const HEAD = "baudwireDevice: 1\n";
/** In each, the given text begins on line 3. */
const modbus = (text) => `${HEAD}values:\n  ${text}\n`;
const framed = (keys) =>
  `${HEAD}messages: [{ values: { a: { at: 1, type: u8 } } }]\nframing: { type: packets, length: 4, ${keys} }\n`;
const message = (text) =>
  `${HEAD}framing: { type: lines }\nmessages: [{ ${text} }]\n`;
const asking = (ask) => message(`ask: { ${ask} }, values: { a: { field: 1 } }`);
const valued = (keys) => message(`values: { a: { ${keys} } }`);
const block = (text) =>
  `${HEAD}messages:\n- {values: {a: {field: 1}}}\n- ask:\n    ${text}\nframing: { type: lines }\n`;

const MISTAKES = [
  // What YAML would read as something else.
  [framed("end: 77"), 3, /framing.end: .*write "77"/],
  [framed("sync: 0300"), 3, /write "0300"/],
  [framed("sync: 4E57"), 3, /write "4E57"/],
  [framed("sync: 0xAA55"), 3, /write "0xAA55"/],
  [framed("sync: [55, 51]"), 3, /sync\[0\]: .*"55 51"/],
  [framed("escape: { byte: 10 }"), 3, /0x10 if it is hex, or else 0x0A/],
  [asking("hex: 0103"), 3, /ask.hex: .*write "0103"/],
  [modbus("a: { holding: 0100 }"), 3, /leading zero.*100 or 0x0100/],
  [modbus("a: { holding: 1E2 }"), 3, /write 0x1E2/],
  [modbus("a: { holding: 0, names: { 010: x } }"), 3, /leading zero/],
  [modbus("a: { holding: 0, names: { 1: true } }"), 3, /write "true"/],
  [modbus("a: { holding: 0, names: { 1: 1.50 } }"), 3, /write "1.50"/],
  [modbus("a: { holding: 0, names: { 1: x, 0x1: y } }"), 3, /twice/],
  [modbus("a: { holding: 0, scale: 0,1 }"), 3, /needs a point/],
  [modbus("a: { holding:0 }"), 3, /space after the colon/],
  [modbus("a: { holding: 0, unit: % }"), 3, /double quotes/],
  [modbus("a: { holding: 0 }\n  a: { holding: 1 }"), 4, /values.a: .*twice/],
  [asking("text: READ?\\n"), 3, /write "READ\?\\n"/],
  [asking("text: 'READ?\\r'"), 3, /write "READ\?\\r"/],
  [asking("text: “READ?”"), 3, /curly/],
  [asking("text: 1.10"), 3, /write "1.10"/],
  [asking("text: ST,GS"), 3, /comma/],
  [asking('text: "\\xB5"'), 3, /two bytes; use hex/],
  [block("text: *IDN?"), 5, /takes \* for an alias/],
  [block("text: !01"), 5, /tag/],
  [block("text: &V"), 5, /anchor/],
  [block("text: #01"), 5, /double quotes/],
  [block("text: READ #1"), 5, /comment/],
  [block("text: READ\n      more"), 5, /indentation/],
  [block('text: "A\n      B"'), 5, /line break/],
  [`%YAML 1.1\n---\n${modbus("a: { holding: 0 }")}`, 1, /YAML 1.1/],
  [`${modbus("a: { holding: 0 }")}---\n${HEAD}`, 4, /only one device/],
  [`${HEAD}values:\n\ta: { holding: 0 }\n`, 3, /spaces, not with tabs/],
  [modbus("a: { holding: 0, unit: \uFFFDC }"), 3, /UTF-8/],
  [asking('text: "S\u00A0S"'), 3, /no-break space/],
  [modbus("a:\u00A0{ holding: 0 }"), 3, /no-break space/],
  [modbus("// volts"), 3, /comment begins with #/],
  ["```yaml\n" + HEAD, 1, /Markdown/],
  // Mistakes in what it says.
  ["", 1, /begins with baudwireDevice: 1/],
  ["- a\n", 1, /found a list/],
  ["name: x\nbaudwireDevice: 2\nnew: 1\n", 2, /needs a newer baudwire/],
  ['{ "baudwireFraming": 1 }', 1, /only a framing/],
  [HEAD, 1, /add one of them/],
  [`${modbus("a: { coil: 0 }")}setup: []\n`, 2, /also has setup/],
  [`${modbus("a: { coil: 0 }")}unit: 3\n`, 4, /Modbus id with --unit/],
  [`${modbus("a: { coil: 0 }")}modbus: { slaveId: 3 }\n`, 4, /with --unit/],
  [message("when: [], values: { a: { field: 1 } }"), 3, /one condition/],
  [`${HEAD}\nvaleus: {}\n`, 3, /did you mean values/],
  [modbus("a:\n    holding: 0\n    scael: 2"), 5, /scael/],
  [modbus("a:\n    holding: 0\n    type: u17"), 5, /values.a: .*type/],
  [modbus("a: { holding: 0, count: 2 }\n  a2: { coil: 5 }"), 4, /"a2"/],
  [modbus("a: { holding: 0, count: 20000 }"), 3, /at most 10000 values/],
  [modbus("__proto__: { holding: 0 }"), 3, /another name/],
  [`${modbus("a: { coil: 0 }")}timeout: 1s\n`, 4, /milliseconds/],
  [
    `${modbus("a: { coil: 0 }")}serial:\n  baudRate: 1\n  parity: E\n`,
    6,
    /"even"/,
  ],
  [`${modbus("a: { coil: 0 }")}modbus:\n  maxGap: 1\n  mode: udp\n`, 6, /mode/],
  [`${modbus("a: { coil: 0 }")}modbus: { ignore: [crc] }\n`, 4, /unitId/],
  [
    `${modbus("a: { input: 0, type: f64 }")}modbus: { maxRegisters: 2 }\n`,
    4,
    /4 registers/,
  ],
  [
    `${HEAD}messages: []\nframing:\n  type: packets\n  lenght: 4\n`,
    5,
    /length/,
  ],
  [valued("at: 0"), 3, /needs a type/],
  [valued("at: 0, type: u16"), 3, /u16be or u16le/],
  [valued("at: 0, type: text"), 3, /needs a length/],
  [valued("at: 0, field: 1, length: 2"), 3, /exactly one of/],
  [valued("field: 0"), 3, /at least 1/],
  [valued("field: 1, type: u8"), 3, /a.field: there is no such key/],
  [valued("field: 1, scaleFactor: 3"), 3, /scaleFactor: there is no such key/],
  [valued("field: 1, first: 0"), 3, /needs a count/],
  [asking('hex: "AA 5"'), 3, /odd number/],
  [asking('hex: "AA", text: "B"'), 3, /not both/],
  [message('ask: { text: "?" }'), 3, /at least one message values/],
  [
    message(
      "values: { a: { field: 1, unit: g } } }, { values: { a: { field: 1, unit: kg } }",
    ),
    3,
    /in "g" in another/,
  ],
];

Deno.test("a mistake names its line and what to write", async () => {
  for (const [text, line, advice] of MISTAKES) {
    const { message } = await readDevice(text, "d.yaml").then(
      () => assert.fail(`It accepted:\n${text}`),
      (error) => error,
    );
    assert.match(message, advice, `${message}, for:\n${text}`);
    assert(
      message.startsWith(`d.yaml, line ${line}: `),
      `${message}:\n${text}`,
    );
  }
});

Deno.test("what YAML reads rightly is accepted", async () => {
  const { modbus: { values } } = await readDevice(modbus([
    "a: &float { input: 0x0C83, type: f32, scale: 1e-3, unit: V } # A comment",
    "b: { <<: *float, input: 2, comment: }",
    "007: { holding: 0, names: { 0: off, 0x10: no } }",
    "names: { holding: 1, type: u64, missing: 0xFFFFFFFFFFFFFFFE }",
  ].join("\n  ")));
  assert.deepEqual(values, {
    a: { input: 3203, type: "f32", scale: 0.001, unit: "V" },
    b: { input: 2, type: "f32", scale: 0.001, unit: "V" },
    "007": { holding: 0, names: { 0: "off", 16: "no" } },
    names: { holding: 1, type: "u64", missing: 2n ** 64n - 2n },
  });
  await readDevice(`${valued("field: 1")}setup: []\n`);
  await readDevice(`${modbus("a: { coil: 0 }")}modbus: { ignore: [] }\n`);
  for (const sync of ["DD A5", '"DDA5"', "[0xDD, 0xA5]", "0xDD 0xA5"]) {
    const { description } = await readDevice(framed(`sync: ${sync}`));
    assert.deepEqual(description.sync, [0xDD, 0xA5]);
  }
});

Deno.test("JSON is read too, with tabs, decimal bytes and a long number", async () => {
  const json = JSON.stringify(
    {
      baudwireDevice: 1,
      framing: { type: "packets", sync: [55, 51], length: 10 },
      messages: [{ values: { a: { at: 2, type: "u64be", missing: 0 } } }],
    },
    null,
    "\t",
  );
  const { description } = await readDevice(json);
  assert.deepEqual(description.sync, [55, 51]);
  await readDevice(
    json.replace('"missing": 0', '"missing": 18446744073709551615'),
  );
});

Deno.test("a file opens however an editor saved it", async () => {
  using folder = tempFolder();
  const text = modbus("a:\n    input: 1 # Inside\n    unit: °C");
  const utf16 = Uint16Array.from(`\uFEFF${text}`, (c) => c.charCodeAt(0));
  for (
    const content of [
      `\uFEFF${text}`,
      text.replaceAll("\n", "\r\n"),
      text.replaceAll("\n", "\r"),
      `---\n${text}---\n`,
      text.trimEnd(),
      new Uint8Array(utf16.buffer),
    ]
  ) {
    const device = await loadDevice(folder.file("d.yaml", content));
    assert.deepEqual(device.units, { a: "°C" });
  }
  const ansi = utf8(text).filter((byte) => byte !== 0xC2);
  await assert.rejects(
    loadDevice(folder.file("d.yaml", ansi)),
    /line 5: .*UTF-8/,
  );
});

Deno.test("a file past a limit is refused, and a port is never read", async () => {
  using folder = tempFolder();
  const doubling = Array.from(
    { length: 25 },
    (_, i) => `k${i + 1}: &k${i + 1} [*k${i}, *k${i}]\n`,
  );
  for (
    const [content, limit] of [
      ["#".repeat(2 ** 20 + 1), /larger than 1 MiB/],
      ["[".repeat(500_000), /32 levels/],
      ["- ".repeat(500_000), /32 levels/],
      ["a: &a [*a]", /32 levels/],
      [`a: &a 1\nb: [${"*a, ".repeat(1001)}]`, /1000 aliases/],
      [
        `a: &a ${"x".repeat(99_000)}\nb: [${"*a, ".repeat(99)}]`,
        /100000 items/,
      ],
      [`k0: &k0 x\n${doubling.join("")}`, /100000 items/],
    ]
  ) await assert.rejects(loadDevice(folder.file("d.yaml", content)), limit);
  for (const port of ["/dev/no-such-tty", "COM93", "tcp://127.0.0.1:9"]) {
    await assert.rejects(loadDevice(port), /ADDRESS as an operand/);
  }
  await assert.rejects(loadDevice(`${folder.path}/none`), /no such file/);
});

Deno.test("parseDevice names the key of a mistake", () => {
  assert.throws(
    () =>
      parseDevice({
        baudwireDevice: 1,
        framing: { type: "lines" },
        messages: [{ when: { hex: 77 } }],
      }),
    { name: "TypeError", message: /^messages\[0\].when: .* as hex/ },
  );
  assert.throws(() => parseDevice("baudwireDevice: 1"), /pass the object/);
});
