// From messages to values, with no port.
import assert from "node:assert/strict";
import { buildFraming } from "../../src/description/mod.ts";
import { observe } from "../../src/device/internal.ts";
import { parseDevice } from "../../src/device/mod.ts";
import {
  modbusAscii,
  modbusBus,
  modbusRtu,
  modbusTcp,
  nmea,
  ubx,
} from "../../src/protocols/mod.ts";
import { hex, join, utf8 } from "../support/bytes.ts";

const LINES = { type: "lines" };
const define = (framing, messages) =>
  parseDevice({ baudwireDevice: 1, framing, messages });

function heard(device, input, options = {}) {
  const bytes = typeof input === "string" ? utf8(input) : input;
  const buses = { rtu: modbusBus, ascii: modbusAscii, tcp: modbusTcp };
  return (buses[options.mode]?.() ?? buildFraming(device.description))
    .detailed().decode(
      bytes,
    )
    .map(observe(device, options)).filter(Boolean);
}

const ofLine = (line, values, more) =>
  heard(define(LINES, [{ values, ...more }]), `${line}\r\n`)[0];

/** The values of one message, which the framing itself encodes. */
function ofMessage(framing, message, values, when) {
  const device = define(framing, [{ values, when }]);
  return heard(device, buildFraming(device.description).encode(message))[0];
}

const BYTES = { b: { at: 0, type: "u8", count: 99, first: 0 } };

Deno.test("decimal has one grammar", () => {
  const cases = {
    "12": 12,
    "  -  1.50 kg": -1.5,
    "+.5": 0.5,
    "5.": 5,
    "-0.00": 0,
    "007": 7,
    "1.2E+03V": 1200,
    "2e": 2,
    "0x10": 0,
    "1e999": null,
    "OL": null,
    "--1": null,
    "NaN": null,
    "": null,
  };
  for (const [text, a] of Object.entries(cases)) {
    const values = ofLine(`x;${text}`, { a: { field: 2 } }, { separator: ";" });
    assert.deepEqual(values, { a }, text);
  }
});

Deno.test("fields lie between commas or runs of white space", () => {
  const f = { field: 1, count: 9 };
  assert.deepEqual(ofLine("\x02 1 ,, 3\t 4,5,", { f }), {
    f1: 1,
    f2: null,
    f3: 3,
    f4: 4,
    f5: 5,
    f6: null,
  });
  assert.deepEqual(
    ofLine("1F ok", {
      a: { field: 1, type: "hex", bits: [4, 1] },
      b: { field: 2, type: "text" },
      c: { field: 2, type: "hex" },
      absent: { field: 3 },
    }),
    { a: 1, b: "ok", c: null },
  );
});

Deno.test("a whole decimal number has bits", () => {
  assert.deepEqual(ofLine("+16,3,1.5", { s: { field: 1, count: 3, bit: 4 } }), {
    s1: true,
    s2: false,
    s3: null,
  });
});

Deno.test("a value follows its label, which is not the end of a longer word", () => {
  assert.deepEqual(
    ofLine("OUT=1 T= - 2.5C MODE=eco, XYZ: 1,2,3", {
      t: { after: "T=" },
      mode: { after: "MODE=", type: "text" },
      axis: { after: "XYZ:", count: 2 },
      absent: { after: "H=" },
    }),
    { t: -2.5, mode: "eco", axis1: 1, axis2: 2 },
  );
});

Deno.test("digits and words at an offset", () => {
  const device = define(LINES, [{
    values: {
      n: { at: 0, length: 3, count: 2, scale: 0.1 },
      unit: { at: 6, length: 3, type: "text", encoding: "latin1" },
      cut: { at: 8, length: 2 },
    },
  }]);
  assert.deepEqual(
    heard(device, join(utf8("123 45"), [0xB0], utf8("C \r\n"))),
    [
      { n1: 12.3, n2: 4.5, unit: "°C" },
    ],
  );
});

Deno.test("numbers take the keys of any value", () => {
  const packet = hex("4366 3333 7FC00000 8000 FFFFFFFFFFFFFFFE 04 AB");
  assert.deepEqual(
    ofMessage({ type: "cobs" }, packet, {
      volts: { at: 0, type: "f32be" },
      nan: { at: 4, type: "f32be" },
      none: { at: 8, type: "i16be", missing: 0x8000 },
      big: { at: 10, type: "u64be" },
      state: { at: 18, type: "u8", names: { 4: "running" } },
      flag: { at: 18, bit: 2 },
      nibble: { at: 19, type: "u4be", count: 5 },
      short: { at: 19, type: "u16be" },
      counted: { at: 0, type: "u8", count: { at: 18, max: 2 } },
      uncounted: { at: 0, type: "u8", count: { at: 20 } },
    }),
    {
      volts: 230.2,
      nan: null,
      none: null,
      big: 2n ** 64n - 2n,
      state: "running",
      flag: true,
      nibble1: 10,
      nibble2: 11,
      counted1: 0x43,
      counted2: 0x66,
    },
  );
});

Deno.test("offsets count in the whole frame, and stop at its checksum and end", () => {
  const escape = { byte: 0x7D, xor: 0x20 };
  const xor = { algorithm: "xor8" };
  const packets = { type: "packets", sync: "7E", length: 5, escape };
  const markers = { type: "markers", start: "02", end: "03", escape };
  for (
    const [framing, message, seen, length] of [
      [{ ...packets, checksum: xor, end: "0A" }, "007E010000", "7E7E01", 5],
      [
        { ...packets, checksum: { ...xor, at: -1 } },
        "0001020300",
        "7E010203",
        5,
      ],
      [markers, "0302", "020302", 4],
      [{ ...markers, checksum: { ...xor, hex: true } }, "0302", "020302", 6],
      [{ ...markers, checksum: xor, trailer: 1 }, "0302", "020302", 5],
      [{ type: "slip", checksum: xor }, "C001", "C001", 3],
      [{ type: "hdlc" }, "7E01", "7E01", 2],
    ]
  ) {
    const values = ofMessage(framing, hex(message), BYTES, { length });
    assert.deepEqual(
      Object.values(values ?? {}),
      [...hex(seen)],
      JSON.stringify(framing),
    );
  }
  // A checksum in the middle has its own offset, and no value.
  const checksum = { ...xor, at: 2, from: 3 };
  const values = {
    across: { at: 1, type: "u16be" },
    sum: { at: 2, type: "u8" },
    before: { at: 1, type: "u8" },
    after: { at: 3, type: "u8" },
  };
  for (
    const [framing, message] of [[packets, "0011002233"], [markers, "112233"]]
  ) {
    assert.deepEqual(
      ofMessage({ ...framing, checksum }, hex(message), values),
      {
        before: 0x11,
        after: 0x22,
      },
    );
  }
});

Deno.test("fields begin after a start marker, and after NMEA's address", () => {
  const f = { field: 1, count: 9 };
  assert.deepEqual(
    ofMessage({ type: "markers", start: "3C", end: "3E" }, utf8("1,2"), { f }),
    { f1: 1, f2: 2 },
  );
  const device = define({
    type: "oneOf",
    members: { gps: { type: "nmea" }, bin: { type: "ubx" } },
  }, [
    { when: { at: 3, text: "MWV" }, values: { f } },
    {
      when: [{ hex: "B5 62" }, { length: 10 }],
      values: { b: { at: 6, type: "u8", count: 9 } },
    },
  ]);
  const input = join(
    nmea().encode({ address: "WIMWV", fields: ["45", "", "a 1", "7"] }),
    nmea().encode({ address: "GPGGA", fields: ["1"] }),
    ubx().encode({ classId: 1, messageId: 2, payload: hex("0809") }),
    ubx().encode({ classId: 1, messageId: 2, payload: hex("08") }),
  );
  assert.deepEqual(heard(device, input), [
    { f1: 45, f2: null, f3: null, f4: 7 },
    { b1: 8, b2: 9 },
  ]);
});

const METER = define(LINES, [
  { ask: { text: "V?\n" }, values: { volts: { field: 1 } } },
  { ask: { text: "A?\n" }, values: { amps: { field: 1 } } },
  { when: { text: "S " }, values: { grams: { field: 2 } } },
]);

Deno.test("a listener pairs asks with replies, and gives no value in doubt", () => {
  assert.deepEqual(heard(METER, "9\nV?\nS 5\n1\n8\nA?\n\n2\n"), [
    { grams: 5 },
    { volts: 1 },
    { amps: 2 },
  ]);
  // The first reply is late, and then another never comes.
  assert.deepEqual(heard(METER, "V?\nA?\n1\n2\nV?\nA?\n4\nV?\n5\n"), [
    { amps: 2 },
    { volts: 5 },
  ]);
});

Deno.test("a listener finds an ask that is no frame, in any pieces", () => {
  const see = observe(define(LINES, [
    { ask: { text: "RV" }, values: { volts: { field: 1 } } },
  ]));
  const reply = { message: "7", bytes: utf8("7\n"), direction: "in" };
  const send = (text) => see({ bytes: utf8(text), direction: "out" });
  send("R");
  assert.equal(see(reply), undefined);
  send("V");
  assert.deepEqual(see(reply), { volts: 7 });
  assert.equal(see(reply), undefined);
});

Deno.test("a listener does not take the reply to a request that the file lacks", () => {
  const see = observe(METER);
  const exchange = (...pieces) => {
    for (const text of pieces) see({ bytes: utf8(text), direction: "out" });
    return see({ message: "7", bytes: utf8("7\n"), direction: "in" });
  };
  assert.equal(exchange("MAX:V?\n"), undefined);
  assert.equal(exchange("MAX:", "V?\n"), undefined);
  assert.equal(exchange("V?\n", "X?\n"), undefined);
  assert.deepEqual(exchange("RANGE 1\r\nV?\n"), { volts: 7 });
});

Deno.test("a listener pairs Modbus requests with replies, in each mode", () => {
  const device = parseDevice({
    baudwireDevice: 1,
    values: {
      a: { holding: 0 },
      b: { holding: 1 },
      f: { holding: 2, type: "f32" },
    },
  });
  const framings = {
    rtu: modbusRtu({ role: "client" }),
    ascii: modbusAscii(),
    tcp: modbusTcp(),
  };
  for (const [mode, framing] of Object.entries(framings)) {
    const wire = (...frames) =>
      join(
        ...frames.map(([unit, transaction, data]) =>
          framing.encode({
            unit,
            transaction,
            functionCode: 3,
            data: hex(data),
          })
        ),
      );
    const input = wire(
      [1, 1, "0000 0004"],
      [1, 1, "08 0005 0006 7FC00000"],
      [2, 2, "0000 0001"],
      [2, 2, "02 0009"],
      // The first of these is answered late.
      [1, 3, "0000 0001"],
      [1, 4, "0001 0001"],
      [1, 3, "02 0007"],
      [1, 4, "02 0008"],
    );
    assert.deepEqual(heard(device, input, { mode }), [
      { a: 5, b: 6, f: null },
      ...mode === "tcp" ? [{ a: 7 }] : [],
      { b: 8 },
    ], mode);
    assert.deepEqual(heard(device, input, { mode, unit: 2 }), [{ a: 9 }]);
  }
});

Deno.test("a text that is not UTF-8 shows its bytes", () => {
  const values = {
    fixed: { at: 3, length: 2, type: "text" },
    field: { field: 2, type: "text" },
    label: { after: "U=", type: "text" },
    number: { after: "T=", type: "decimal" },
  };
  const line = join(
    hex("FF"),
    utf8("U="),
    hex("B0"),
    utf8("C,"),
    hex("B5"),
    utf8("s,"),
    hex("FF"),
    utf8("T=2\n"),
  );
  assert.deepEqual({ ...heard(define(LINES, [{ values }]), line)[0] }, {
    fixed: "\\xb0C",
    field: "\\xb5s",
    label: "\\xb0C",
    number: 2,
  });
});
