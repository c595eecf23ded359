import assert from "node:assert/strict";
import { utf8 } from "../../../tests/support/bytes.ts";
import { Random } from "../../../tests/support/random.ts";
import { crc } from "./crc.ts";

// Every width both ways round, with starting values that are not symmetric.
const catalogue = [
  ["CRC-8/AUTOSAR", 8, 0x2F, 0xFF, false, 0xFF, 0xDF],
  ["CRC-8/MIFARE-MAD", 8, 0x1D, 0xC7, false, 0, 0x99],
  ["CRC-8/ROHC", 8, 0x07, 0xFF, true, 0, 0xD0],
  ["CRC-16/DDS-110", 16, 0x8005, 0x800D, false, 0, 0x9ECF],
  ["CRC-16/DECT-R", 16, 0x0589, 0, false, 1, 0x007E],
  ["CRC-16/RIELLO", 16, 0x1021, 0xB2AA, true, 0, 0x63D0],
  ["CRC-16/USB", 16, 0x8005, 0xFFFF, true, 0xFFFF, 0xB4C8],
  ["CRC-24/BLE", 24, 0x00065B, 0x555555, true, 0, 0xC25A56],
  ["CRC-24/INTERLAKEN", 24, 0x328B63, 0xFFFFFF, false, 0xFFFFFF, 0xB4F3E6],
  ["CRC-24/OPENPGP", 24, 0x864CFB, 0xB704CE, false, 0, 0x21CF02],
  ["CRC-32/BZIP2", 32, 0x04C11DB7, 0xFFFFFFFF, false, 0xFFFFFFFF, 0xFC891918],
  ["CRC-32/AIXM", 32, 0x814141AB, 0, false, 0, 0x3010BF7F],
  ["CRC-32/ISCSI", 32, 0x1EDC6F41, 0xFFFFFFFF, true, 0xFFFFFFFF, 0xE3069283],
  ["CRC-32/CD-ROM-EDC", 32, 0x8001801B, 0, true, 0, 0x6EC2EDC4],
] as const;

Deno.test("crc gives the catalogue's check values", () => {
  for (const row of catalogue) {
    const [name, width, polynomial, init, reflected, xorOut, check] = row;
    const made = crc({ width, polynomial, init, reflected, xorOut });
    assert.equal(made.compute(utf8("123456789")), check, name);
    assert.equal(made.size, width / 8);
    assert.equal(made.littleEndian, reflected);
  }
});

Deno.test("crc agrees with long division for any parameters and length", () => {
  const random = new Random(1);
  for (let round = 0; round < 300; round++) {
    const width = random.pick([8, 16, 24, 32]);
    const [polynomial, init, xorOut] = [1, 0, 0].map((min) =>
      random.int(min, 2 ** width - 1)
    );
    const reflected = random.chance(0.5);
    const bytes = random.bytes(round % 23);

    const bits = (value: number, count: number) =>
      Array.from(value.toString(2).padStart(count, "0"), Number);
    const oriented = (list: number[]) => reflected ? list.toReversed() : list;
    const taps = bits(polynomial, width);
    let register = bits(init, width);
    for (const bit of [...bytes].flatMap((byte) => oriented(bits(byte, 8)))) {
      const carry = register[0] ^ bit;
      register = taps.map((tap, i) => (register[i + 1] ?? 0) ^ (tap & carry));
    }
    assert.equal(
      crc({ width, polynomial, init, reflected, xorOut }).compute(bytes),
      (parseInt(oriented(register).join(""), 2) ^ xorOut) >>> 0,
    );
  }
});

Deno.test("crc names the parameter that makes no sense", () => {
  const good = { width: 16, polynomial: 0x1021 };
  const bad = [
    { width: 12 },
    { width: undefined },
    { polynomial: 0 },
    { polynomial: 0x11021 },
    { polynomial: undefined },
    { init: -1 },
    { init: 0x10000 },
    { xorOut: 1.5 },
    { reflected: "yes" },
  ];
  for (const change of bad) {
    assert.throws(
      () => crc({ ...good, ...change } as never),
      new RegExp(`^(Type|Range)Error: .*${Object.keys(change)[0]}`),
    );
  }
});
