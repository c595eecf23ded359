import assert from "node:assert/strict";
import { hex } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { packed, struct } from "./mod.ts";

Deno.test("packed agrees with one long integer, at every width", () => {
  const random = new Random(1);
  for (let width = 1; width <= 32; width++) {
    for (
      const type of [`u${width}le`, `i${width}le`, `u${width}be`, `i${width}be`]
    ) {
      const bytes = Uint8Array.from(
        { length: width },
        () => random.int(0, 255),
      );
      const little = type.endsWith("le");
      const whole = (little ? bytes.toReversed() : bytes)
        .reduce((sum, byte) => sum << 8n | BigInt(byte), 0n);
      const cut = type[0] === "i" ? BigInt.asIntN : BigInt.asUintN;
      const items = Array.from(
        { length: 8 },
        (_, i) =>
          Number(cut(width, whole >> BigInt(width * (little ? i : 7 - i)))),
      );
      assert.deepEqual(packed(type, 8).decode(bytes), items, type);
      assert.deepEqual(packed(type, 8).encode(items), bytes, type);
    }
  }
});

Deno.test("packed fills whole bytes, and names what does not fit", () => {
  const layout = struct({ first: "u8", items: packed("i3be", 3), last: "u8" });
  const value = { first: 1, items: [-1, 0, 3], last: 2 };
  assert.deepEqual(layout.encode(value), hex("01 E180 02"));
  assert.deepEqual(layout.decode(hex("01 E1FF 02")), value);
  assert.throws(() => layout.decode(hex("01 E1")), /items: it needs 2 bytes/);
  assert.throws(
    () => layout.encode({ ...value, items: [0, 4, 0] }),
    /items\[1\].*-4 to 3/,
  );
  assert.throws(() => layout.encode({ ...value, items: [0] }), /exactly 3/);
  for (const type of ["u11", "u33le", "u0be", "f32be"]) {
    assert.throws(() => packed(type, 1), /as type/);
  }
});
