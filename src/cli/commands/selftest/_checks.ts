/** What `selftest` tries on a port whose TX is wired to its RX. */
import type { InputSignals, SerialSettings } from "../../../port/mod.ts";
import { errorText } from "../../../util/describe.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { sleep } from "../../../util/wait.ts";
import { modeOf, USUAL_BAUD_RATES } from "../../connection.ts";
import {
  isUnsupported,
  LineFault,
  type Loopback,
  PATIENCE,
  pattern,
} from "./_loopback.ts";

export interface Result {
  name: string;
  verdict: "ok" | "FAILED" | "not tested";
  detail: string;
}

type Outcome = Omit<Result, "name">;
type Check = (line: Loopback) => Promise<Outcome[]>;

const ok = (detail: string): Outcome[] => [{ verdict: "ok", detail }];
const failed = (detail: string): Outcome[] => [{ verdict: "FAILED", detail }];
const untested = (
  detail: string,
): Outcome[] => [{ verdict: "not tested", detail }];

export const CHECKS: Record<string, Check> = {
  "baud rates": checkRates,
  "formats": checkFormats,
  "true rate": checkTrueRate,
  "latency": checkLatency,
  "blocked program": checkBlocked,
  "cancelling": checkCancelling,
  "modem lines": checkModemLines,
  "closing": checkClosing,
};

/** A console does not echo a NUL as it is, and none of these ends a command. */
const GREETING = Uint8Array.of(0x55, 0x00, 0x2A, 0x00);
/** Milliseconds in which a port with only a wire on it stays silent. */
const FIRST_LISTEN = 300;

/** Why the port does not seem to have the wire. It sends at most four bytes. */
export async function wiringProblem(
  line: Loopback,
): Promise<string | undefined> {
  await line.tune();
  if ((await line.receive(1, FIRST_LISTEN)).length > 0) {
    return "bytes arrive although none were sent";
  }
  try {
    await line.send(GREETING);
  } catch (error) {
    if (!(error instanceof LineFault)) throw error;
    return error.message;
  }
}

/** It goes on after a check that fails, unless the port is gone. */
export async function* runChecks(line: Loopback): AsyncIterable<Result> {
  for (const [name, check] of Object.entries(CHECKS)) {
    const outcomes = !line.port.isOpen
      ? untested("the port is gone")
      : await line.tune().then(() => check(line)).catch((error) => {
        line.signal.throwIfAborted();
        return failed(errorText(error));
      });
    for (const outcome of outcomes) yield { name, ...outcome };
  }
}

/** Sends every byte value at each of `settings`. Like results share a line. */
async function everyByte(
  line: Loopback,
  settings: [string, Partial<SerialSettings>][],
): Promise<Outcome[]> {
  const results: (Outcome & { label: string })[] = [];
  for (const [label, changes] of settings) {
    const bits = changes.dataBits ?? 8;
    const [outcome] = await line.tune(changes)
      .then(() => line.send(pattern(2 ** bits, bits)))
      .then(
        () => ok("every byte value came back"),
        (error) =>
          error instanceof LineFault
            ? failed(error.message)
            : isUnsupported(error)
            ? untested("the driver refuses it")
            : Promise.reject(error),
      );
    results.push({ ...outcome, label });
  }
  return [...Map.groupBy(results, ({ detail }) => detail)].map((
    [detail, same],
  ) => ({
    verdict: same[0].verdict,
    detail: `${same.map(({ label }) => label).join(", ")}: ${detail}`,
  }));
}

async function checkRates(line: Loopback): Promise<Outcome[]> {
  const usual = USUAL_BAUD_RATES.map(Number).filter((rate) => rate !== 1200);
  const rates = [...new Set([...usual, line.settings.baudRate])].sort((a, b) =>
    a - b
  );
  return [
    ...await everyByte(
      line,
      rates.map((baudRate) => [`${baudRate}`, { baudRate }]),
    ),
    ...rates.includes(1200)
      ? []
      : untested("1200: it restarts some boards; add --baud 1200"),
  ];
}

const FORMATS: Partial<SerialSettings>[] = [
  { stopBits: 2 },
  { parity: "even" },
  { parity: "odd" },
  { dataBits: 7, parity: "even" },
  { dataBits: 7, parity: "odd" },
];

function checkFormats(line: Loopback): Promise<Outcome[]> {
  return everyByte(
    line,
    FORMATS.map((format) => [modeOf({ ...line.settings, ...format }), format]),
  );
}

/** The bytes that take `milliseconds` in 8N1, but at most 16 KiB. */
function bytesFor(baudRate: number, milliseconds: number): Uint8Array {
  const length = Math.ceil(baudRate * milliseconds / 10_000);
  return pattern(Math.min(length, 16 * 1024), 4);
}

/** A UART is this near its rate, with the error of timing it from a program. */
const RATE_TOLERANCE = 0.05;
/** Bytes that come back this many times too fast have passed no UART. */
const MAX_RATIO = 10;

/** Both directions share one clock, so only the time shows that it is wrong. */
async function checkTrueRate(line: Loopback): Promise<Outcome[]> {
  const { baudRate } = line.settings;
  const rates = [9600, baudRate === 9600 ? 38400 : baudRate];
  const ratios: number[] = [];
  for (const baudRate of rates) {
    await line.tune({ baudRate });
    const bytes = bytesFor(baudRate, 500);
    // A busy computer only adds time, so the shortest of a few tries counts.
    let one = Infinity, all = Infinity, ratio = 0;
    for (let i = 0; i < 3 && Math.abs(ratio - 1) > RATE_TOLERANCE / 2; i++) {
      one = Math.min(one, await line.send(pattern(1)));
      all = Math.min(all, await line.send(bytes));
      ratio = (bytes.length - 1) * 10_000 / Math.max(all - one, 0.001) /
        baudRate;
    }
    ratios.push(ratio);
  }
  const measured = rates.map((rate, i) =>
    `${
      ratios[i] < MAX_RATIO ? `${Math.round(100 * ratios[i])}% of` : "far above"
    } ${rate}`
  ).join(", ");
  const isNear = (ratio: number) => Math.abs(ratio - 1) <= RATE_TOLERANCE;
  if (ratios.every(isNear)) return ok(measured);
  if (
    ratios[0] < MAX_RATIO && isNear(ratios[0] / ratios[1]) &&
    !ratios.some(isNear)
  ) {
    return failed(
      `${measured}; the driver assumes another clock than the UART has`,
    );
  }
  return untested(
    `${measured}; the time does not follow the rate, which is normal only ` +
      "for a virtual port, an emulator or a slow link",
  );
}

async function checkLatency(line: Loopback): Promise<Outcome[]> {
  const times: number[] = [];
  while (times.length < 41) times.push(await line.send(pattern(1)));
  const [median, most] = [20, 40].map((i) =>
    times.sort((a, b) => a - b)[i].toFixed(2)
  );
  return ok(`a byte is back in ${median} ms (median), at most ${most} ms`);
}

const BLOCK = 1000;

async function checkBlocked(line: Loopback): Promise<Outcome[]> {
  const bytes = bytesFor(line.settings.baudRate, BLOCK);
  await line.send(bytes, async () => {
    // The write begins first.
    await sleep(1, line.signal);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BLOCK);
  });
  return ok(`none of ${bytes.length} bytes was lost in a pause of ${BLOCK} ms`);
}

async function checkCancelling(line: Loopback): Promise<Outcome[]> {
  const { port, signal } = line;
  const bytes = pattern(8);
  await port.write(bytes.subarray(0, 4), { signal, timeout: PATIENCE });
  const timeOut = port.readExactly(8, { signal, timeout: 200 });
  if (!await timeOut.then(() => false, isTimeout)) {
    return failed("a read did not time out");
  }
  const controller = new AbortController();
  const read = port.readExactly(8, {
    signal: controller.signal,
    timeout: PATIENCE,
  });
  controller.abort();
  if (await read.catch((error) => error) !== controller.signal.reason) {
    return failed("an abort did not end a read");
  }
  await port.write(bytes.subarray(4), { signal, timeout: PATIENCE });
  await line.expect(bytes);
  return ok("a timeout and an abort took no byte");
}

const INPUTS: Record<string, keyof InputSignals> = {
  CTS: "clearToSend",
  DSR: "dataSetReady",
  DCD: "dataCarrierDetect",
  RI: "ringIndicator",
};
/** Each output's level in four steps. */
const [RTS, DTR] = ["0101", "0011"];

async function checkModemLines(line: Loopback): Promise<Outcome[]> {
  try {
    // A slow adapter or link gets a second try, with more time for each step.
    const quick = await followers(line, 100);
    return quick[0].verdict === "ok" ? quick : await followers(line, 400);
  } catch (error) {
    if (!isUnsupported(error)) throw error;
    return untested("this port has none");
  }
}

async function followers(
  { port, signal }: Loopback,
  pause: number,
): Promise<Outcome[]> {
  const seen: InputSignals[] = [];
  for (let step = 0; step < RTS.length; step++) {
    await port.setSignals(
      {
        requestToSend: RTS[step] === "1",
        dataTerminalReady: DTR[step] === "1",
      },
      { signal, timeout: PATIENCE },
    );
    await sleep(pause, signal);
    seen.push(await port.getSignals());
  }
  const inputs = Object.entries(INPUTS).map(([name, key]) => {
    const levels = seen.map((signals) => +signals[key]).join("");
    const output = { [RTS]: "RTS", [DTR]: "DTR" }[levels];
    return { name, output, changes: /01|10/.test(levels) };
  });
  const odd = inputs.find(({ output, changes }) => changes && !output);
  if (odd) {
    return failed(`${odd.name} changes, but follows neither RTS nor DTR`);
  }
  const wired = inputs.filter(({ output }) => output);
  const rest = inputs.filter(({ output }) => !output).map(({ name }) => name);
  return [
    ...wired.length > 0
      ? ok(
        wired.map(({ name, output }) => `${name} follows ${output}`).join(", "),
      )
      : [],
    ...rest.length > 0
      ? untested(
        `${rest.join(", ")}: no change; wire RTS to CTS, and DTR to the others`,
      )
      : [],
  ];
}

async function checkClosing(line: Loopback): Promise<Outcome[]> {
  const read = line.port.read({ timeout: PATIENCE }).then(
    () => false,
    isTimeout,
  );
  const start = performance.now();
  await line.port.close();
  const time = Math.round(performance.now() - start);
  if (await read) {
    return failed("a read went on waiting after the port was closed");
  }
  await line.reopen();
  await line.tune();
  await line.send(GREETING);
  return ok(`it closed in ${time} ms while a read waited, and opened again`);
}
