// Checksums drawn from a seed. They are written here again, bit by bit, so that
// the test shares no arithmetic with the search.

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const xored = (values) => values.reduce((sum, value) => (sum ^ value) >>> 0, 0);
const mirror = (value, bits) =>
  parseInt([...value.toString(2).padStart(bits, "0")].reverse().join(""), 2);

export function bytesOf(value, size, littleEndian) {
  const bytes = Array.from({ length: size }, (_, i) => value >>> 8 * i & 0xFF);
  return littleEndian ? bytes : bytes.reverse();
}

function wordsOf(bytes, size, littleEndian) {
  const words = Array(Math.ceil(bytes.length / size)).fill(0);
  bytes.forEach((byte, i) => {
    const place = littleEndian ? i % size : size - 1 - i % size;
    words[Math.floor(i / size)] += byte * 256 ** place;
  });
  return words;
}

function crc([width, polynomial, init, reflected, xorOut]) {
  return [width / 8, (bytes) => {
    let register = init;
    for (const byte of bytes) {
      for (let i = 0; i < 8; i++) {
        const bit = register >>> width - 1 ^ byte >> (reflected ? i : 7 - i);
        register = ((register << 1 ^ (bit & 1 ? polynomial : 0)) >>> 0) %
          2 ** width;
      }
    }
    return (reflected ? mirror(register, width) : register) ^ xorOut;
  }];
}

const CATALOGUE = [
  [8, 0x07, 0, false, 0],
  [8, 0x31, 0, true, 0],
  [8, 0xD5, 0, false, 0],
  [8, 0x1D, 0xFD, false, 0],
  [8, 0x07, 0, false, 0x55],
  [16, 0x8005, 0xFFFF, true, 0],
  [16, 0x1021, 0, false, 0],
  [16, 0x1021, 0x1D0F, false, 0],
  [16, 0x1021, 0xFFFF, true, 0xFFFF],
  [16, 0x3D65, 0, true, 0xFFFF],
  [24, 0x864CFB, 0xB704CE, false, 0],
  [32, 0x04C11DB7, 0xFFFFFFFF, true, 0xFFFFFFFF],
  [32, 0x04C11DB7, 0xFFFFFFFF, false, 0],
  [32, 0x1EDC6F41, 0xFFFFFFFF, true, 0xFFFFFFFF],
];

/** Each gives the size and the function. */
export const CHECKSUMS = {
  "none": () => [0, () => 0],
  "sum of bytes": (random) => [random.pick([1, 1, 2]), total],
  "negated sum": (random) => {
    const base = random.pick([0, -1]);
    return [random.pick([1, 2]), (bytes) => base - total(bytes)];
  },
  "XOR of bytes": (random) => {
    const mask = random.pick([0, 0, 0xFF]);
    return [1, (bytes) => xored(bytes) ^ mask];
  },
  "sum of words": (random, littleEndian) => {
    const [size, sign] = [random.pick([2, 2, 4]), random.pick([1, -1])];
    return [size, (bytes) => sign * total(wordsOf(bytes, size, littleEndian))];
  },
  "XOR of words": (random, littleEndian) => {
    const size = random.pick([2, 4]);
    return [size, (bytes) => xored(wordsOf(bytes, size, littleEndian))];
  },
  "Fletcher": (random) => {
    const modulus = random.pick([255, 256]);
    return [2, (bytes) => {
      const weighted = bytes.map((byte, i) => byte * (bytes.length - i));
      return total(weighted) % modulus << 8 | total(bytes) % modulus;
    }];
  },
  "catalogue CRC": (random) => crc(random.pick(CATALOGUE)),
  "unknown CRC": (random) => {
    const width = random.pick([8, 16, 16, 24, 32]);
    const any = () => random.int(0, 2 ** width - 1);
    const end = () => random.pick([0, 2 ** width - 1, any()]);
    return crc([width, (any() | 1) >>> 0, end(), random.chance(0.5), end()]);
  },
};
