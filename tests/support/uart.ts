/** A UART that is modelled bit by bit, for what a wrong setting makes of bytes. */
import type { VirtualSerial } from "../../src/testing/mod.ts";

/** The levels of the line while `bytes` are sent without a pause. */
export function levelsOf(bytes, mode = "8N1") {
  const [dataBits, parity, stopBits] = mode;
  return [...bytes].flatMap((byte) => {
    const data = Array.from({ length: +dataBits }, (_, i) => byte >> i & 1);
    const odd = data.reduce((a, b) => a ^ b);
    const check = { N: [], E: [odd], O: [odd ^ 1] }[parity];
    return [0, ...data, ...check, ...Array(+stopBits).fill(1)];
  });
}

/**
 * What a receiver makes of them. It waits for a falling edge, and samples the
 * middle of each bit. `ratio` is its rate divided by the sender's. As on Linux,
 * a character with an error is delivered too.
 */
export function receive(levels, ratio, parity = "none") {
  const bytes = [];
  let errors = 0;
  for (let edge = 0; edge < levels.length; edge++) {
    if (levels[edge] === 1 || levels[edge - 1] === 0) continue;
    const bit = (n) => levels[Math.floor(edge + (n + 0.5) / ratio)] ?? 1;
    if (bit(0) === 1) continue;
    const data = Array.from({ length: 8 }, (_, i) => bit(i + 1));
    bytes.push(data.reduce((byte, level, i) => byte | level << i, 0));
    const stop = parity === "none" ? 9 : 10;
    const odd = data.reduce((a, b) => a ^ b, bit(9));
    const isWrong = parity !== "none" && odd !== +(parity === "odd");
    if (isWrong || bit(stop) === 0) errors++;
    edge = Math.floor(edge + (stop + 0.5) / ratio);
  }
  return { bytes: Uint8Array.from(bytes), errors };
}

/**
 * Sends `message(n)` every `period` milliseconds, and delivers what a UART
 * with the pseudo-terminal's present rate would receive.
 */
export function transmit(
  virtual: VirtualSerial,
  { baudRate, mode, message, period = 20 },
) {
  let count = 0;
  const timer = setInterval(() => {
    if (virtual.device.bytesToWrite > 0) return;
    const ratio = virtual.getSettings().baudRate / baudRate;
    const { bytes } = receive(levelsOf(message(count++), mode), ratio);
    virtual.device.write(bytes).catch(() => {});
  }, period);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
