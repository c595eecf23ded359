import { type OutputSignals, type Port, SerialPort } from "../port/mod.ts";
import { sleep } from "../util/wait.ts";

/** DTR, RTS, and the milliseconds for which they are held. */
type Step = [boolean, boolean, number];

/**
 * An ESP32 is held in reset while RTS is on and DTR is off. It starts its boot
 * loader instead of the program if DTR alone is on at the release, or, on its
 * own USB port, was so before. Both lines off rules that out.
 */
const RTS_PULSE: Step[] = [
  [false, false, 20],
  [false, true, 100],
  [false, false, 150],
];
/** An Arduino restarts when DTR comes on. */
const DTR_PULSE: Step[] = [[true, false, 20]];

/** Restarts an Arduino or an ESP32, and leaves the lines at `levels`, or on. */
export async function resetBoard(
  port: Port,
  levels: OutputSignals | undefined,
  signal: AbortSignal,
): Promise<void> {
  const action = `Cannot reset the board on ${port.address}`;
  if (!(port instanceof SerialPort)) {
    throw new Error(
      `${action}: it has no DTR or RTS; use a serial port or rfc2217://`,
    );
  }
  const { dataTerminalReady: dtr = true, requestToSend: rts = true } = levels ??
    {};
  // If DTR ends up on, the last step is the Arduino's pulse.
  const steps: Step[] = [...dtr ? [] : DTR_PULSE, ...RTS_PULSE, [dtr, rts, 0]];
  try {
    for (const [dataTerminalReady, requestToSend, time] of steps) {
      await port.setSignals({ dataTerminalReady, requestToSend }, {
        signal,
        immediate: true,
      });
      await sleep(time, signal);
    }
  } catch (error) {
    // A board with USB of its own disconnects when it restarts.
    if (port.isOpen || signal.aborted) throw error;
  }
}
