// What a client does with a device that echoes. client.py does the same.
import assert from "node:assert/strict";

const REQUEST = new TextEncoder().encode("MEAS:VOLT:DC?\r\n");
/** It has each byte value, so Telnet must escape some. */
const BLOCK = Uint8Array.from({ length: 10_000 }, (_, i) => i);

async function exchange(port, bytes, times) {
  let reply;
  for (let i = 0; i < times; i++) {
    await port.write(bytes);
    reply = await port.readExactly(bytes.length);
  }
  assert(reply.every((byte, at) => byte === bytes[at]));
}

export const WORK = {
  trips: (port, count) => exchange(port, REQUEST, count),
  bytes: (port, kilobytes) => exchange(port, BLOCK, kilobytes / 10),
};
