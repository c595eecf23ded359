/** What `CrashDecoder` needs of an ELF file. */
export interface Elf {
  /** The processor's number, `e_machine`. */
  machine: number;
  /** The start and the end of each section of code. */
  code: [bigint, bigint][];
}

const MAGIC = 0x7f454c46;
/** The flags of a section that is in memory and runs: SHF_ALLOC, SHF_EXECINSTR. */
const IS_CODE = 6n;

/** Reads only the file's header and its table of sections. */
export function readElf(path: string): Elf {
  if (!Deno.statSync(path).isFile) throw new Error("it is not a file");
  using file = Deno.openSync(path);
  function read(at: number | bigint, length: number): DataView {
    const bytes = new Uint8Array(length);
    file.seekSync(at, Deno.SeekMode.Start);
    if (file.readSync(bytes) === length) return new DataView(bytes.buffer);
    throw new Error("it is not a whole ELF file");
  }
  const header = read(0, 64);
  if (header.getUint32(0) !== MAGIC) {
    throw new Error("it is not an ELF file; give the .elf, not a .bin or .hex");
  }
  const size = header.getUint8(4) === 2 ? 8 : 4;
  const isLittle = header.getUint8(5) === 1;
  const word = (view: DataView, at: number): bigint =>
    size === 8
      ? view.getBigUint64(at, isLittle)
      : BigInt(view.getUint32(at, isLittle));
  const entrySize = 16 + 6 * size;
  const count = header.getUint16(36 + 3 * size, isLittle);
  const table = read(word(header, 24 + 2 * size), count * entrySize);
  const code: Elf["code"] = [];
  for (let at = 0; at < table.byteLength; at += entrySize) {
    const [flags, start, , length] = [0, 1, 2, 3]
      .map((field) => word(table, at + 8 + field * size));
    if ((flags & IS_CODE) === IS_CODE) code.push([start, start + length]);
  }
  return { machine: header.getUint16(18, isLittle), code };
}
