import { concat } from "../util/bytes.ts";
import { describe } from "../util/describe.ts";
import { toLatin1 } from "../util/latin1.ts";
import {
  ACK,
  CAN,
  type Check,
  decodeHeader,
  EOT,
  type Header,
  NAK,
  SOH,
  STX,
  trailer,
  WANT_CRC,
} from "./_blocks.ts";
import { Contents } from "./_contents.ts";
import {
  cancelled,
  type Context,
  type Machine,
  Noise,
  readByte,
  writeBytes,
} from "./_machine.ts";
import type { ModemFile } from "./options.ts";

interface Block {
  number: number;
  data: Uint8Array;
}
/** After "eot-and-text", the text is still unread. */
type Arrival = Block | "eot" | "eot-and-text" | "damaged" | "silence";

/** Milliseconds between the requests that start a transfer. */
const START_PERIOD = 3000;
/** Empty files take memory too, and `maxLength` does not count them. */
const MAX_FILES = 65_536;

/** Whether a console may have printed `bytes`. A block begins with its number twice. */
function isText(bytes: Uint8Array): boolean {
  return bytes.length > 0 && bytes[0] + bytes[1] !== 0xff &&
    // deno-lint-ignore no-control-regex
    !/[\x01-\x06\x10-\x1a\xf8-\xff]/.test(toLatin1(bytes));
}

/**
 * The receiving side.
 *
 * | awaits            | gets             | answers      | then              |
 * | ----------------- | ---------------- | ------------ | ----------------- |
 * | the first block   | nothing, or text | C, C, C, NAK | the same          |
 * | a header (YMODEM) | a name           | ACK, C       | data              |
 * |                   | no name          | ACK          | ends              |
 * | data              | the next block   | ACK          | data              |
 * |                   | EOT              | ACK          | a header, or ends |
 * |                   | a doubtful EOT   | NAK          | EOT or text: ends |
 * | either            | the last again   | as before    | the same          |
 * |                   | damage, silence  | NAK or C     | the same          |
 */
export class Receiver {
  #context: Context;
  #maxLength: number;
  /** Bytes of the finished files. */
  #used = 0;
  /** Unset until a block has passed one. */
  #check: Check | undefined;
  #askedForSum = false;
  /** The latest damage held CAN CAN: data, or a sender that gave up. */
  #mayBeCancelled = false;

  constructor(context: Context, maxLength: number) {
    this.#context = context;
    this.#maxLength = maxLength;
  }

  *xmodem(
    onFile?: (data: Uint8Array<ArrayBuffer>) => unknown,
  ): Machine<Uint8Array<ArrayBuffer>> {
    const data = yield* this.#receiveData(undefined, yield* this.#start());
    if (onFile) yield* this.#deliver(onFile(data));
    yield { write: Uint8Array.of(ACK), last: true };
    return data;
  }

  *ymodem(onFile?: (file: ModemFile) => unknown): Machine<ModemFile[]> {
    const files: ModemFile[] = [];
    for (let arrival = yield* this.#start();;) {
      const header = yield* this.#receiveHeader(arrival);
      if (header === undefined) break;
      const { size = 0, ...file } = header;
      this.#checkLength(size, `${describe(file.name)} has ${size} bytes, and `);
      if (files.length === MAX_FILES) {
        throw this.#context.error("too-long", `over ${MAX_FILES} files came`);
      }
      const first = yield* this.#ask(ACK, this.#request);
      const data = yield* this.#receiveData(header, first);
      files.push({ ...file, data });
      if (onFile) yield* this.#deliver(onFile(files.at(-1)!));
      this.#used += data.length;
      arrival = yield* this.#ask(ACK, this.#request);
    }
    yield { write: Uint8Array.of(ACK), last: true };
    return files;
  }

  /** Waits until a file is saved. Meanwhile the sender may repeat its EOT. */
  *#deliver(saved: unknown): Machine<void> {
    yield { wait: saved };
    while ((yield { peek: 1, timeout: 0 })[0] === EOT) yield* readByte(0);
  }

  /** What asks for a header, or for a file's first block. */
  get #request(): number {
    const sum = this.#check ? this.#check === "sum" : this.#askedForSum;
    return sum ? NAK : WANT_CRC;
  }

  *#receiveHeader(arrival: Arrival): Machine<Header | undefined> {
    for (let failures = 1; typeof arrival === "string"; failures++) {
      this.#checkFailures(failures, arrival, "a header");
      // After EOT: the sender missed our ACK of the last file's end.
      arrival = yield* arrival === "eot"
        ? this.#ask(ACK, this.#request)
        : this.#ask(this.#request);
    }
    if (arrival.number === 0) return decodeHeader(arrival.data);
    throw this.#context.error(
      "protocol",
      `block ${arrival.number} came in place of a YMODEM header; ` +
        "the other side may be sending XMODEM",
    );
  }

  /** A file's data, up to an EOT that is not yet acknowledged. */
  *#receiveData(
    header: Header | undefined,
    arrival: Arrival,
  ): Machine<Uint8Array<ArrayBuffer>> {
    const { onProgress, error } = this.#context;
    const contents = new Contents(header?.size);
    const report = (): void =>
      onProgress({
        ...header && { name: header.name },
        bytes: contents.length,
        ...header?.size !== undefined && { total: header.size },
      });
    report();
    for (let next = 1, failures = 0, previous;;) {
      let reply = [next === 1 ? this.#request : NAK];
      if (arrival === "eot" || arrival === "eot-and-text" && next > 1) {
        // Where an end is unlikely, it must be confirmed.
        const likely = contents.missing === 0 &&
          (failures === 0 && arrival === "eot" || header?.size !== undefined);
        if (likely || previous === "eot") break;
        if (yield* this.#hasLeft()) break;
        reply = [];
      } else if (typeof arrival === "string") {
        this.#checkFailures(++failures, arrival, `block ${next}`);
      } else if (arrival.number === next % 256) {
        this.#checkLength(contents.lengthWith(arrival.data));
        contents.add(arrival.data);
        report();
        [next, failures, reply] = [next + 1, 0, [ACK]];
      } else if (arrival.number === (next - 1) % 256 && (header || next > 1)) {
        this.#checkFailures(++failures, arrival, `block ${next}`);
        reply = next === 1 ? [ACK, this.#request] : [ACK];
      } else {
        throw error(
          "protocol",
          `block ${arrival.number} came in place of block ${next % 256}` +
            (next === 1 && !header
              ? "; the other side may be sending YMODEM"
              : ""),
        );
      }
      previous = arrival;
      arrival = yield* this.#ask(...reply);
    }
    if (contents.missing === 0) return contents.finish();
    throw error(
      "protocol",
      `${describe(header!.name)} ended after ${contents.length} of its ` +
        `${header!.size} bytes`,
    );
  }

  /**
   * Refuses an EOT. A sender then repeats it, or the block that it really sent.
   * If only text comes, the sender did not wait for an answer, and has left.
   */
  *#hasLeft(): Machine<boolean> {
    const { timeout, gap } = this.#context;
    yield { write: Uint8Array.of(NAK), last: true };
    return isText(yield { peek: 1, timeout }) &&
      isText(yield { peek: Infinity, timeout: gap });
  }

  #checkLength(length: number, detail = ""): void {
    if (this.#used + length <= this.#maxLength) return;
    throw this.#context.error(
      "too-long",
      `${detail}the transfer passes the limit of ${this.#maxLength} bytes`,
    );
  }

  #checkFailures(count: number, last: Arrival, wanted: string): void {
    const { retries, timeout, error } = this.#context;
    if (count <= retries) return;
    const asked = `asked for ${wanted} ${count} time${count > 1 ? "s" : ""}`;
    throw last === "silence"
      ? error("no-answer", `${asked}, and nothing came within ${timeout} ms`)
      : error(
        "too-many-errors",
        `${asked}, and got ${
          last === "eot" || typeof last === "object" ? "a repeat" : "damage"
        }`,
      );
  }

  /** Asks until a sender begins, and skips console text. */
  *#start(): Machine<Arrival> {
    const { now, gap, firstTimeout, error } = this.#context;
    const period = Math.min(START_PERIOD, firstTimeout / 4);
    const noise = new Noise();
    let deadline = now() + firstTimeout;
    let sawCancel = false;
    for (let requests = 1; now() < deadline; requests++) {
      // Every fourth request is for a sender that knows no CRC.
      this.#askedForSum ||= requests % 4 === 0;
      yield* writeBytes(requests % 4 === 0 ? NAK : WANT_CRC);
      const due = now() + period;
      for (let wait; (wait = Math.min(due, deadline) - now()) > 0;) {
        const byte = yield* readByte(wait);
        if (byte === undefined) break;
        if (byte === SOH || byte === STX || byte === EOT) {
          const arrival = yield* this.#readFrom(byte);
          // A late sender takes each of our waiting requests for a NAK, and
          // sends that many copies. One ACK for all keeps both sides synchronised.
          if (requests > 1 && typeof arrival !== "string") yield* this.#purge();
          return arrival;
        }
        noise.add(byte);
        // It may be left over from an earlier transfer: a block can follow.
        if (noise.endsWithCancel) {
          sawCancel = true;
          deadline = Math.min(deadline, now() + gap);
        }
      }
    }
    throw sawCancel ? cancelled(this.#context) : error(
      "no-answer",
      `no sender began within ${firstTimeout} ms; ${noise}`,
    );
  }

  /** Writes `reply`, and reads what the sender sends next. */
  *#ask(...reply: number[]): Machine<Arrival> {
    const suspected = this.#mayBeCancelled;
    this.#mayBeCancelled = false;
    if (reply.length > 0) yield* writeBytes(...reply);
    const first = yield* readByte(this.#context.timeout);
    if (first !== undefined) return yield* this.#readFrom(first);
    if (suspected) throw cancelled(this.#context);
    return "silence";
  }

  *#readFrom(first: number): Machine<Arrival> {
    if (first === SOH || first === STX) {
      return yield* this.#readBlock(first === SOH ? 128 : 1024);
    }
    const { quiet, gap } = this.#context;
    if (first === EOT) {
      // In a block that lost its first byte, more would follow.
      const rest = yield { peek: 2, timeout: quiet };
      if (rest.length === 0) return "eot";
      if (isText(rest)) return "eot-and-text";
    }
    const second = yield* readByte(first === CAN ? gap : quiet);
    if (first === CAN && second === CAN) throw cancelled(this.#context);
    if (first === EOT && second === EOT) return "eot";
    if (second === undefined) return "damaged";
    return yield* this.#damaged(Uint8Array.of(first, second));
  }

  *#readBlock(size: number): Machine<Arrival> {
    const { quiet, gap } = this.#context;
    const length = 2 + size + (this.#check === "sum" ? 1 : 2);
    const eitherCheck = this.#check === undefined && this.#askedForSum;
    let bytes: Uint8Array = new Uint8Array();
    while (bytes.length < length) {
      const timeout = eitherCheck && bytes.length === length - 1 ? quiet : gap;
      const more = yield { read: length - bytes.length, timeout };
      if (more.length === 0) break;
      bytes = concat([bytes, more]);
    }
    const check = this.#check ??
      (eitherCheck && bytes.length < length ? "sum" : "crc");
    const data = bytes.subarray(2, 2 + size);
    const intact = bytes[0] + bytes[1] === 0xff &&
      trailer(data, check).every((byte, i) => byte === bytes[2 + size + i]);
    if (!intact) return yield* this.#damaged(bytes);
    this.#check = check;
    return { number: bytes[0], data };
  }

  /** Waits for the end of the damage that began with `bytes`. */
  *#damaged(bytes: Uint8Array): Machine<"damaged"> {
    const text = toLatin1(bytes) + (yield* this.#purge());
    if (text.replaceAll("\b", "").endsWith("\x18".repeat(4))) {
      throw cancelled(this.#context);
    }
    this.#mayBeCancelled = text.includes("\x18\x18");
    return "damaged";
  }

  /** Reads until the line is silent. Returns the last bytes, as Latin-1. */
  *#purge(): Machine<string> {
    const { now, quiet, timeout } = this.#context;
    let text = "";
    for (const deadline = now() + timeout; now() < deadline;) {
      const bytes = yield { read: 4096, timeout: 2 * quiet };
      if (bytes.length === 0) break;
      text = text.slice(-1024) + toLatin1(bytes);
    }
    return text;
  }
}
