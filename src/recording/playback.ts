import {
  PortError,
  type PortOptions,
  type SerialControl,
  type SerialPort,
  serialPortFromStreams,
} from "../port/mod.ts";
import { refuse } from "../util/checks.ts";
import { cancellable } from "../util/wait.ts";
import { Parser } from "./_parser.ts";
import { isStep, Player } from "./_player.ts";

const ADDRESS = "memory:playback";

/** The recorded device is always ready, and takes any settings. */
const CONTROL: SerialControl = {
  configure() {},
  setSignals() {},
  getSignals: () => ({
    clearToSend: true,
    dataSetReady: true,
    dataCarrierDetect: true,
    ringIndicator: false,
  }),
  watchSignals: () => ({ [Symbol.dispose]() {} }),
  getLineErrors: () => ({ framing: 0, parity: 0, overrun: 0, breaks: 0 }),
};

/** A recorded device, from {@linkcode playback}. */
export interface Playback extends AsyncDisposable {
  /**
   * For the code under test. A wrong or extra byte ends it with the difference,
   * so that a read which waits for a reply fails at once.
   */
  readonly port: SerialPort;
  /**
   * Resolves when all was played. Rejects, never unhandled, at the first wrong
   * or extra byte, or if the port is closed before the end.
   */
  readonly done: Promise<void>;
  /**
   * Closes the port. Throws after a wrong or extra byte, or if a recorded write
   * never came. It also prints that error: if the test has thrown too, Deno
   * shows only "SuppressedError".
   */
  [Symbol.asyncDispose](): Promise<void>;
}

/**
 * The recorded device, from a recording's text: it sends each "in" once every
 * "out" before it has come. Writes are compared as one stream of bytes, and a
 * difference shows both sides and the line. Signals and settings are not
 * compared. A damaged recording throws at once, as in `readRecording`.
 *
 * `speed` 1 keeps the recorded pauses, each from the end of the event before,
 * and 10 makes them ten times shorter; the default is none. After the last
 * event the input ends, unless `end` is "stay".
 *
 * @example
 * ```ts
 * import { playback } from "@baudwire/serial/recording";
 * import assert from "node:assert/strict";
 *
 * await using scale = playback(String.raw`
 *   {"baudwire":1}
 *   {"direction":"out","text":"SI\n"}
 *   {"direction":"in","text":"S S 100.00 g\n"}
 * `);
 * await scale.port.writeLine("SI");
 * assert.equal(await scale.port.readLine(), "S S 100.00 g");
 * ```
 */
export function playback(
  recording: string,
  options: PortOptions & { speed?: number; end?: "close" | "stay" } = {},
): Playback {
  const { speed = Infinity, end = "close" } = options;
  if (typeof recording !== "string") {
    refuse("a recording", recording, "its text");
  }
  if (typeof speed !== "number" || !(speed > 0)) {
    refuse("speed", speed, "a number above 0; 1 keeps the recorded pauses");
  }
  if (end !== "close" && end !== "stay") {
    refuse("end", end, '"close" or "stay"');
  }

  const events = [...new Parser().parseAll(recording)];
  const player = new Player(events.filter(isStep));
  const settings = events.find((event) => "started" in event)?.settings;
  let failure: PortError | undefined;
  let input: TransformStreamDefaultController<Uint8Array>;
  const fromDevice = new TransformStream<Uint8Array, Uint8Array>({
    start: (controller) => void (input = controller),
  });
  const port = serialPortFromStreams(
    { readable: fromDevice.readable, writable: new WritableStream() },
    CONTROL,
    {
      baudRate: 115200,
      ...settings,
      ...options,
      address: ADDRESS,
      // A write after the last event must be seen, to be reported.
      allowHalfOpen: true,
    },
  );
  port.tap(({ direction, bytes }) => {
    if (direction === "in" || failure) return;
    failure = errorOf(player.receive(bytes));
    if (failure) input.error(failure);
  });

  async function play(signal: AbortSignal): Promise<void> {
    const writer = fromDevice.writable.getWriter();
    await player.play((bytes) => writer.write(bytes), speed, signal);
    if (failure) throw failure;
    if (end === "close") await writer.close();
  }
  const done = cancellable("play", { signal: port.closeSignal }, play)
    .catch(async (reason) => {
      // Writes that were queued before `close` still count.
      await port.closed;
      throw failure ?? errorOf(player.missing()) ?? reason;
    });
  done.catch(() => {});
  return {
    port,
    done,
    async [Symbol.asyncDispose](): Promise<void> {
      await port.close();
      const error = failure ?? errorOf(player.missing());
      if (!error) return;
      console.error(error.message);
      throw error;
    },
  };
}

function errorOf(difference: string | undefined): PortError | undefined {
  return difference === undefined ? undefined : new PortError(
    `Cannot play the recording: ${difference}`,
    { code: "io", address: ADDRESS },
  );
}
