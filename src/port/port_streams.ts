import { NEED_MORE } from "../framing/decoder.ts";
import type { Link } from "./link.ts";
import type { Read } from "./reader.ts";
import { chunkLength } from "./reads.ts";
import { onAbort } from "./wait.ts";

/** A view on the port's input. `onDone` says that a fresh one is needed. */
export function createReadable(
  link: Link,
  onDone: () => void,
): ReadableStream<Uint8Array<ArrayBuffer>> {
  const { reader } = link;
  let controller: ReadableByteStreamController;
  let cancelled = false;

  const read: Read<"served" | "ended"> = {
    attempt() {
      // Whoever asked has let go, so the bytes belong to the next read.
      if (!stream.locked) return "served";
      const request = controller.byobRequest;
      const view = request?.view;
      const length = chunkLength(link, view?.byteLength ?? Infinity);
      if (length === 0) return NEED_MORE;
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

  const stream = new ReadableStream({
    type: "bytes",
    start: (given) => void (controller = given),
    async pull() {
      try {
        if (await reader.run(read, undefined) === "served" || cancelled) return;
      } catch (error) {
        onDone();
        throw error;
      }
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel() {
      cancelled = true;
      reader.withdraw(read, "served");
      onDone();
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
      // A pipe with nothing to write must learn of an unplug too.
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
