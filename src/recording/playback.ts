import { passOnState, setScript } from "../channel/mod.ts";
import {
  PortError,
  type PortOptions,
  type SerialControl,
  type SerialPort,
  serialPortFromStreams,
  type SerialSettings,
} from "../port/mod.ts";
import { refuse } from "../util/checks.ts";
import { cancellable } from "../util/wait.ts";
import { AnyOrderPlayer } from "./_any_order_player.ts";
import { Parser } from "./_parser.ts";
import { OrderedPlayer, type Player, type Step } from "./_player.ts";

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
   * Where the device was unplugged, `port` ends as "disconnected". This plays
   * the next connection, if the recording has one.
   */
  reconnect(): Playback | undefined;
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
 * event the input ends, unless `end` is "stay" or "loop".
 *
 * With `order` "any", it answers each recorded request whenever it comes, and
 * however often. A request that has several recorded answers gets them in turn.
 * None need come, and the input never ends.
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
  options: PortOptions & {
    speed?: number;
    end?: "close" | "stay" | "loop";
    order?: "recorded" | "any";
  } = {},
): Playback {
  const { speed = Infinity, end = "close", order = "recorded" } = options;
  if (typeof recording !== "string") {
    refuse("a recording", recording, "its text");
  }
  if (typeof speed !== "number" || !(speed > 0)) {
    refuse("speed", speed, "a number above 0; 1 keeps the recorded pauses");
  }
  if (!["close", "stay", "loop"].includes(end)) {
    refuse("end", end, '"close", "stay" or "loop"');
  }
  if (order !== "recorded" && order !== "any") {
    refuse("order", order, '"recorded" or "any"');
  }

  const connections = [{ start: 0, steps: [] as Step[] }];
  let settings: Partial<SerialSettings> | undefined;
  for (const event of new Parser().parseAll(recording)) {
    if ("started" in event) settings = event.settings;
    else if ("disconnected" in event) {
      connections.push({ start: event.time, steps: [] });
    } else if ("bytes" in event && event.bytes.length > 0) {
      connections.at(-1)!.steps.push(event);
    }
  }
  const portOptions = { ...settings, ...options };
  if (order === "any") {
    const player = new AnyOrderPlayer(connections.map((c) => c.steps), speed);
    return connect(player, "stay", portOptions, () => undefined);
  }

  /** Each connection but the last has ended in an unplug. */
  function playFrom(index: number): Playback {
    const { start, steps } = connections[index];
    const loops = end === "loop" && connections.length === 1;
    const isLast = index === connections.length - 1;
    const goesOn = !isLast && (index + 2 < connections.length ||
      connections[index + 1].steps.length > 0);
    const wraps = end === "loop" && !loops;
    return connect(
      new OrderedPlayer(steps, { start, speed, loops }),
      isLast && !wraps ? end : "unplug",
      portOptions,
      () => goesOn ? playFrom(index + 1) : wraps ? playFrom(0) : undefined,
    );
  }
  return playFrom(0);
}

/** Joins a player to a new port. */
function connect(
  player: Player,
  end: "close" | "stay" | "loop" | "unplug",
  options: PortOptions & Partial<SerialSettings>,
  reconnect: Playback["reconnect"],
): Playback {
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
      ...options,
      address: ADDRESS,
      // A write after the last event must be seen, to be reported.
      allowHalfOpen: true,
    },
  );
  setScript(port, () => player.expected());
  port.tap(({ direction, bytes }) => {
    if (direction === "in" || failure) return;
    failure = errorOf(player.receive(bytes));
    if (failure) input.error(failure);
  });

  async function play(signal: AbortSignal): Promise<void> {
    const writer = fromDevice.writable.getWriter();
    for await (const bytes of player.play(signal)) await writer.write(bytes);
    if (failure) throw failure;
    if (end === "close") await writer.close();
    if (end !== "unplug") return;
    input.error(
      new PortError(
        `Cannot use ${ADDRESS}: the recorded device was unplugged`,
        {
          code: "disconnected",
          address: ADDRESS,
        },
      ),
    );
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
    reconnect(): Playback | undefined {
      const next = reconnect();
      if (next) passOnState(port, next.port);
      return next;
    },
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
