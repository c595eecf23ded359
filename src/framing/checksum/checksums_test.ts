import assert from "node:assert/strict";
import { hex, utf8 } from "../../../tests/support/bytes.ts";
import { checksums } from "./checksums.ts";

Deno.test("checksums have their check value, size and byte order", () => {
  const found = Object.entries(checksums).map(([name, checksum]) => [
    name,
    [checksum.compute(utf8("123456789")), checksum.size, checksum.littleEndian],
  ]);
  assert.deepEqual(Object.fromEntries(found), {
    xor8: [0x31, 1, false],
    sum8: [0xDD, 1, false],
    sum16: [0x01DD, 2, false],
    lrc: [0x23, 1, false],
    fletcher8: [0xDD15, 2, false],
    crc8: [0xF4, 1, false],
    crc8Maxim: [0xA1, 1, true],
    crc16Arc: [0xBB3D, 2, true],
    crc16Modbus: [0x4B37, 2, true],
    crc16Xmodem: [0x31C3, 2, false],
    crc16CcittFalse: [0x29B1, 2, false],
    crc16Kermit: [0x2189, 2, true],
    crc16X25: [0x906E, 2, true],
    crc16Mcrf4xx: [0x6F91, 2, true],
    crc24Q: [0xCDE703, 3, false],
    crc32: [0xCBF43926, 4, true],
  });
});

Deno.test("fletcher8 puts A before B, as a UBX poll of MON-VER has it", () => {
  assert.equal(checksums.fletcher8.compute(hex("0A 04 00 00")), 0x0E34);
});

Deno.test("sums wrap around, however long the input", () => {
  const bytes = new Uint8Array(100_001).fill(0xFF);
  const total = 0xFF * bytes.length;
  assert.equal(checksums.sum8.compute(bytes), total % 256);
  assert.equal(checksums.sum16.compute(bytes), total % 65536);
  assert.equal(checksums.lrc.compute(bytes), 256 - total % 256);
  assert.equal(checksums.lrc.compute(hex("80 80")), 0);
  assert.equal(
    checksums.fletcher8.compute(bytes),
    total % 256 * 256 + total * (bytes.length + 1) / 2 % 256,
  );
});

Deno.test("checksums cannot be changed", () => {
  assert.ok([checksums, ...Object.values(checksums)].every(Object.isFrozen));
});
