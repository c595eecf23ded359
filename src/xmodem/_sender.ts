import { plural } from "../util/describe.ts";
import {
  ACK,
  CAN,
  type Check,
  decodeHeader,
  encodeBlock,
  EOT,
  NAK,
  WANT_CRC,
} from "./_blocks.ts";
import {
  cancelled,
  type Context,
  type Machine,
  Noise,
  readByte,
} from "./_machine.ts";

type Answer = "ack" | "nak" | "want-crc" | "garbled" | "silence";

const MAX_PAUSE = 8;
const END = "the end of the file";

/**
 * The sending side.
 *
 * | sends                    | awaits           | then                       |
 * | ------------------------ | ---------------- | -------------------------- |
 * | nothing                  | C or NAK         | a header, or XMODEM's data |
 * | a header (YMODEM)        | ACK, then C      | the data                   |
 * | a block of data          | ACK              | the next, or EOT           |
 * | EOT                      | ACK; YMODEM: a C | the next header, or ends   |
 * | an empty header (YMODEM) | ACK              | ends                       |
 *
 * After NAK, C or a timeout in place of an ACK, it sends the same again.
 */
export class Sender {
  #context: Context;
  /** Of every block of data. Some boot loaders count blocks, and take no mix. */
  #blockSize: number;
  #check: Check = "crc";
  #noise = new Noise();
  /** The receiver has accepted a block, so the kind of check is settled. */
  #started = false;
  /**
   * Milliseconds before each block. lrzsz flushes its input just after each
   * ACK, and so loses a block that is quick, which costs 6 s. This grows with
   * each such loss. Long blocks are few, so they pause from the start.
   */
  #pause = 0;

  constructor(context: Context, blockSize: number) {
    this.#blockSize = blockSize;
    this.#context = context;
  }

  *xmodem(data: Uint8Array): Machine<void> {
    yield* this.#awaitStart();
    yield* this.#sendData(data, {});
    yield* this.#deliver(END, () => Uint8Array.of(EOT), this.#lastAnswer);
  }

  *ymodem(files: { header: Uint8Array; data: Uint8Array }[]): Machine<void> {
    yield* this.#awaitStart();
    for (const { header, data } of files) {
      yield* this.#deliver("the header", () => this.#block(0, header));
      yield* this.#awaitRequest();
      yield* this.#sendData(data, { name: decodeHeader(header)!.name });
      yield* this.#deliver(END, () => Uint8Array.of(EOT));
      yield* this.#awaitRequest();
    }
    yield* this.#endBatch();
  }

  /**
   * Every file was accepted, so nothing can fail any more. The last ACK may
   * never come: a boot loader starts the program, or rb flushes its terminal on
   * exit. What comes in its place is console text, and stays unread.
   */
  *#endBatch(): Machine<void> {
    const { timeout, retries } = this.#context;
    for (let attempt = 0; attempt <= retries; attempt++) {
      yield { write: this.#block(0, new Uint8Array()), last: true };
      yield { peek: 1, timeout };
      const [first, second = ACK] = yield { peek: 2, timeout: 0 };
      const asks = first === NAK || first === WANT_CRC && second === ACK;
      if (first !== ACK && !asks) return;
      const answer = yield* this.#answer(timeout);
      if (answer !== "nak" && answer !== "want-crc") return;
    }
  }

  /**
   * The answer to XMODEM's EOT. rx can lose its ACK as rb does, and to the shell
   * that follows, another EOT is Ctrl-D. So console text counts as an ACK, and
   * stays unread.
   */
  *#lastAnswer(timeout: number): Machine<Answer> {
    const { gap } = this.#context;
    const isAnswer = (byte: number) => [ACK, NAK, CAN].includes(byte);
    const [first] = yield { peek: 1, timeout };
    if (first === undefined) return yield* this.#answer(0);
    if (isAnswer(first)) return yield* this.#answer(timeout);
    const text = yield { peek: 4096, timeout: gap };
    // One byte is a damaged answer.
    const isText = text.length > 1 && !text.some(isAnswer) &&
      text.at(-1) !== WANT_CRC;
    return isText ? "ack" : yield* this.#answer(timeout);
  }

  #block(number: number, data: Uint8Array, size?: number): Uint8Array {
    return encodeBlock(number, data, this.#check, size);
  }

  *#sendData(
    data: Uint8Array,
    file: { name?: string },
  ): Machine<void> {
    const total = data.length;
    const size = this.#blockSize;
    if (size === 1024) this.#pause ||= 1;
    for (let bytes = 0, number = 1;; number++) {
      this.#context.onProgress({ ...file, bytes, total });
      if (bytes === total) break;
      const piece = data.subarray(bytes, bytes + size);
      yield* this.#deliver(
        `block ${number}`,
        () => this.#block(number, piece, size),
      );
      bytes += piece.length;
    }
  }

  /** Sends `message` until the receiver accepts it. */
  *#deliver(
    what: string,
    message: () => Uint8Array,
    awaitAnswer = this.#answer,
  ): Machine<void> {
    const { timeout, retries, error, now, gap } = this.#context;
    for (let attempt = 0;; attempt++) {
      yield* this.#dropStaleAnswers();
      const write = message();
      yield { write };
      const sentAt = now();
      const answer = yield* awaitAnswer.call(this, timeout);
      if (answer === "ack") break;
      if (now() - sentAt >= gap) {
        this.#pause = Math.min(2 * this.#pause || 1, MAX_PAUSE);
      }
      if (answer === "want-crc" && !this.#started) this.#check = "crc";
      // Many receivers refuse the first EOT, to be sure that it is not noise.
      if (attempt < retries + (write[0] === EOT && answer === "nak" ? 1 : 0)) {
        continue;
      }
      const times = plural(attempt + 1, "time");
      throw answer === "silence"
        ? error(
          "no-answer",
          `sent ${what} ${times}, and no ACK came within ${timeout} ms; ${this.#noise}`,
        )
        : error("too-many-errors", `sent ${what} ${times}, and it was refused`);
    }
    this.#started = true;
  }

  /** An answer that came before a block was sent is not about that block. */
  *#dropStaleAnswers(): Machine<void> {
    const bytes = yield { read: 4096, timeout: this.#pause };
    for (const byte of bytes) this.#note(byte);
  }

  #note(byte: number): void {
    this.#noise.add(byte);
    if (this.#noise.endsWithCancel) throw cancelled(this.#context);
  }

  /**
   * C is also a letter of console text, and an ACK may be right behind a NAK
   * that crossed our block. So both count only before a silence.
   */
  *#answer(timeout: number): Machine<Answer> {
    const { now, quiet, gap } = this.#context;
    const deadline = now() + timeout;
    let answer: Answer = "silence";
    for (let count = 0, wait = timeout;; count++) {
      const byte = yield* readByte(wait);
      if (byte === undefined) return answer;
      if (byte === ACK) {
        this.#noise = new Noise();
        return "ack";
      }
      this.#note(byte);
      wait = deadline - now();
      if (wait < -gap) return "silence";
      if (byte === NAK || byte === WANT_CRC) {
        [answer, wait] = [byte === NAK ? "nak" : "want-crc", quiet];
      } else if (answer === "nak") wait = quiet;
      else if (count === 0) [answer, wait] = ["garbled", gap];
      else answer = "silence";
    }
  }

  /** In the middle of a batch. If the request was lost, we go on without it. */
  *#awaitRequest(): Machine<void> {
    const { now, timeout } = this.#context;
    const deadline = now() + timeout;
    while (now() < deadline) {
      const answer = yield* this.#answer(deadline - now());
      if (answer !== "ack" && answer !== "garbled") return;
    }
  }

  /**
   * A request counts if no text follows it for a while. More requests may: some
   * receivers leave no silence between them.
   */
  *#awaitStart(): Machine<void> {
    const { now, quiet, gap, firstTimeout, error } = this.#context;
    const noise = new Noise();
    let deadline = now() + firstTimeout;
    let sawCancel = false;
    // When the requests began that no other byte has followed.
    let askedAt = Infinity;
    for (let last; now() < deadline + quiet;) {
      const wait = (askedAt === Infinity ? deadline : askedAt + quiet) - now();
      const byte = yield* readByte(wait);
      if (byte === undefined) {
        if (askedAt === Infinity) break;
        this.#check = last === NAK ? "sum" : "crc";
        return;
      }
      const asks = byte === WANT_CRC || byte === NAK;
      askedAt = asks ? Math.min(askedAt, now()) : Infinity;
      noise.add(last = byte);
      // It may be left over from an earlier transfer: a request can follow.
      if (noise.endsWithCancel) {
        sawCancel = true;
        deadline = Math.min(deadline, now() + gap);
      }
    }
    throw sawCancel ? cancelled(this.#context) : error(
      "no-answer",
      `no receiver asked with C or NAK within ${firstTimeout} ms; ${noise}`,
    );
  }
}
