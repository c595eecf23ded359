import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import {
  array,
  bits,
  bytes,
  constant,
  named,
  scaled,
  skip,
  struct,
  text,
  variants,
} from "./mod.ts";

const random = new Random(13);
const times = (length, make) => Array.from({ length }, (_, i) => make(i));

/**
 * A specimen is a random field, and a function that gives a random value and,
 * for each of its bytes, the path of the field that owns that byte.
 */
function leaf(field, size, value) {
  return { field, sample: (path) => [value(), times(size, () => path)] };
}

function integer() {
  const size = random.pick([1, 2, 3, 4]);
  const sign = random.pick("ui");
  const min = sign === "i" ? -(256 ** size / 2) : 0;
  const max = min + 256 ** size - 1;
  const type = sign + 8 * size + (size > 1 ? random.pick(["be", "le"]) : "");
  const value = () => random.pick([min, max, random.int(min, max)]);
  return { type, size, value };
}

/** A count, the bytes that it takes itself, and a length that it allows. */
function counted() {
  const count = random.pick([random.int(1, 4), "u8", "u16be", "u16le"]);
  return typeof count === "number"
    ? [count, 0, () => count]
    : [count, count === "u8" ? 1 : 2, () => random.int(0, 4)];
}

function specimen(depth) {
  const { type, size, value } = integer();
  const [count, prefix, length] = counted();
  const run = (field, make) => ({
    field,
    sample(path) {
      const n = length();
      return [make(n), times(prefix + n, () => path)];
    },
  });
  const leaves = [
    () => leaf(type, size, value),
    () => leaf("f32be", 4, () => Math.fround(value() / 7)),
    () => leaf("f64le", 8, () => value() / 7),
    () => leaf("i64be", 8, () => BigInt(value()) * 0x7fffffffn),
    () => leaf(scaled(type, 0.01, 5), size, () => +`${value() + 500}e-2`),
    () => leaf(named(type, { 1: "on" }), size, () => random.pick(["on", 2])),
    () =>
      leaf(bits(type, { low: [0, 5], top: 8 * size - 1 }), size, () => ({
        low: random.int(0, 31),
        top: random.chance(0.5),
      })),
    () => leaf(skip(size), size, () => undefined),
    () => leaf(constant(type, value()), size, () => undefined),
    () => run(bytes(count), (n) => random.bytes(n)),
    () => run(text(count), (n) => times(n, () => random.pick("a, ")).join("")),
  ];
  if (depth === 0 || random.chance(0.4)) return random.pick(leaves)();
  const parts = times(random.int(1, 3), () => specimen(depth - 1));
  const keyed = (make) =>
    Object.fromEntries(parts.map((part, i) => [`f${i}`, make(part, i)]));
  return random.pick([
    {
      field: struct(keyed((part) => part.field)),
      sample(path) {
        const samples = parts.map((part, i) => part.sample(`${path}.f${i}`));
        const entries = samples.map(([value], i) => [`f${i}`, value]);
        return [
          Object.fromEntries(entries.filter(([, v]) => v !== undefined)),
          samples.flatMap(([, paths]) => paths),
        ];
      },
    },
    {
      field: array(parts[0].field, count),
      sample(path) {
        const samples = times(
          length(),
          (i) => parts[0].sample(`${path}[${i}]`),
        );
        return [
          samples.map(([value]) => value),
          [...times(prefix, () => path), ...samples.flatMap(([, p]) => p)],
        ];
      },
    },
    {
      field: variants(type, keyed((part, i) => [i, part.field])),
      sample(path) {
        const i = random.int(0, parts.length - 1);
        const [message, paths] = parts[i].sample(`${path}.f${i}`);
        return [{ kind: `f${i}`, message }, [
          ...times(size, () => path),
          ...paths,
        ]];
      },
    },
  ]);
}

Deno.test("random layouts round-trip, and any cut names its field", () => {
  for (let i = 0; i < 600; i++) {
    const { field, sample } = specimen(3);
    const layout = struct({ root: field });
    const [root, paths] = sample("root");
    const value = root === undefined ? {} : { root };
    const wire = layout.encode(value);
    assert.deepEqual(layout.decode(wire), value);
    assert.equal(wire.length, paths.length);
    assert.equal(wire.length, layout.size ?? paths.length);
    for (const [cut, path] of paths.entries()) {
      assert.throws(
        () => layout.decode(wire.subarray(0, cut)),
        ({ message }) => message.startsWith(`Cannot decode ${path}: it needs`),
      );
    }
  }
});
