import { NEED_MORE } from "../../framing/engine/decoder.ts";
import { onAbort } from "../../util/wait.ts";
import type { Link } from "./link.ts";
import type { Read } from "./reader.ts";
import { chunkLength } from "./reads.ts";

/** A view on the port's input. `onDone` says that a fresh one is needed. */
export function createReadable(
  link: Link,
  onDone: () => void,
): ReadableStream<Uint8Array<ArrayBuffer>> {
  const { reader } = link;
  let controller: ReadableByteStreamController;
  let finished = false;
  /**
   * A released BYOB read left its request behind. Its size is not that of the
   * present read, and until it is answered the stream pulls for no BYOB read.
   */
  let stale = false;
  /** The waiting BYOB reads: the size of each view, and its `min`, in bytes. */
  const byobReads = new Set<{ size: number; min: number }>();

  /** Bytes given to a read that stays below its `min` could not be taken back. */
  function belowMin(view: ArrayBufferView | null | undefined): boolean {
    const [first] = byobReads;
    if (first === undefined || reader.last === "clean") return false;
    const filled = view ? first.size - view.byteLength : 0;
    return filled + reader.input.length < first.min;
  }

  const read: Read<"served" | "ended"> = {
    attempt() {
      // The stream's reader was released, so the bytes belong to the next read.
      if (finished || !stream.locked) return "served";
      const request = stale ? null : controller.byobRequest;
      const view = request?.view;
      if (belowMin(view)) return NEED_MORE;
      const length = chunkLength(
        link,
        stale ? 1 : view?.byteLength ?? Infinity,
      );
      if (length === 0) return NEED_MORE;
      stale = false;
      if (request && view) {
        new Uint8Array(view.buffer, view.byteOffset)
          .set(reader.input.view(length));
        reader.input.skip(length);
        request.respond(length);
      } else controller.enqueue(reader.input.take(length));
      return "served";
    },
    atEnd: "ended",
  };

  /** Two may be under way, the stream's and ours, so it must never reject. */
  async function pull(): Promise<void> {
    try {
      if (await reader.run(read, undefined) === "served" || finished) return;
      finished = true;
      controller.close();
      controller.byobRequest?.respond(0);
    } catch (error) {
      finished = true;
      onDone();
      controller.error(error);
    }
  }

  const stream = new ReadableStream({
    type: "bytes",
    start: (given) => void (controller = given),
    pull,
    cancel() {
      finished = true;
      reader.withdraw(read, "served");
      onDone();
    },
  });

  // A stream does not tell its source that a reader with a waiting read was released.
  const { getReader } = stream;
  Object.defineProperty(stream, "getReader", {
    value(...parameters: []) {
      const streamReader = getReader.apply(stream, parameters);
      reader.withdraw(read, "served");
      if (!(streamReader instanceof ReadableStreamBYOBReader)) {
        return streamReader;
      }
      const { read: plainRead, releaseLock } = streamReader;
      streamReader.read = (...parameters) => {
        const [view, options] = parameters;
        const unit = (view as unknown as Uint8Array)?.BYTES_PER_ELEMENT ?? 1;
        const waiting = {
          size: view?.byteLength,
          min: unit * (options?.min ?? 1),
        };
        byobReads.add(waiting);
        const forget = (): boolean => byobReads.delete(waiting);
        const result = plainRead.apply(streamReader, parameters);
        result.then(forget, forget);
        if (stale) {
          // One answer only: a second would wait in the stream, out of reach.
          reader.withdraw(read, "served");
          pull();
        }
        return result as never;
      };
      streamReader.releaseLock = () => {
        releaseLock.call(streamReader);
        byobReads.clear();
        stale = controller.byobRequest !== null;
      };
      return streamReader;
    },
  });
  return stream as ReadableStream<Uint8Array<ArrayBuffer>>;
}

/** A view on the port's output. `onDone` says that a fresh one is needed. */
export function createWritable(
  link: Link,
  write: (chunk: Uint8Array, signal: AbortSignal) => Promise<void>,
  onDone: () => void,
): WritableStream<Uint8Array> {
  let stopWatching: (() => void) | undefined;
  const done = (): void => {
    stopWatching?.();
    onDone();
  };
  return new WritableStream({
    start(controller) {
      // A pipe with nothing to write must fail on an unplug too.
      const check = (): void => link.failure && controller.error(link.failure);
      if (link.closeSignal.aborted) check();
      else stopWatching = onAbort(link.closeSignal, check);
    },
    async write(chunk, controller) {
      try {
        await write(chunk, controller.signal);
      } catch (error) {
        done();
        throw error;
      }
    },
    close() {
      done();
      return link.endOutput();
    },
    abort: done,
  });
}
