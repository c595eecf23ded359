// A custom scanner: Trimble's TSIP. A packet is DLE, an id, data with each
// DLE doubled, then DLE ETX; it has no length and no checksum.
//
//   deno run -A examples/tsip.ts "/dev/ttyUSB0?baudRate=9600&parity=odd"
//   baudwire decode capture.bin --framing examples/tsip.ts
import { Framing, openPort, type Scan, type Scanner } from "@baudwire/serial";

const DLE = 0x10;
const ETX = 0x03;

interface Packet {
  id: number;
  data: Uint8Array;
}

function scanner(): Scanner<Packet> {
  // The data so far, and where to go on: no byte is looked at twice.
  let data: number[] = [];
  let at = 2;

  function scan(bytes: Uint8Array): Scan<Packet> | undefined {
    const id = bytes[1];
    if (bytes[0] !== DLE || id === DLE || id === ETX) {
      return { length: 1, discard: "noise" };
    }
    for (; at + 1 < bytes.length; at++) {
      if (bytes[at] === DLE && bytes[++at] !== DLE) {
        // Giving up only the first byte keeps a packet that starts inside.
        return bytes[at] === ETX
          ? { length: at + 1, message: { id, data: Uint8Array.from(data) } }
          : { length: 1, discard: "malformed" };
      }
      data.push(bytes[at]);
    }
  }

  return (bytes, last) => {
    const answer = scan(bytes) ??
      (last ? { length: 1, discard: "incomplete" } : undefined);
    if (answer) [data, at] = [[], 2];
    return answer;
  };
}

function encode({ id, data }: Packet): Uint8Array {
  if (id !== (id & 0xFF) || id === DLE || id === ETX) {
    throw new RangeError(`Cannot encode a TSIP packet with the id ${id}`);
  }
  const stuffed = [...data].flatMap((byte) => byte === DLE ? [DLE, DLE] : byte);
  return Uint8Array.of(DLE, id, ...stuffed, DLE, ETX);
}

const tsip = new Framing({
  scanner,
  encode,
  maxLength: 1024,
  resync: true,
});
export default tsip;

if (import.meta.main) {
  await using port = await openPort(Deno.args[0]);
  for await (const { id, data } of port.frames(tsip)) {
    console.log(`#${id} ${data.toHex()}`);
  }
}
