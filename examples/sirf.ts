// A binary protocol described with `packets`: SiRF, as GPS receivers speak it.
//
//   deno run -A examples/sirf.ts "/dev/ttyUSB0?baudRate=115200"
//   baudwire decode capture.bin --framing examples/sirf.ts
import { checksums, openPort, packets } from "@baudwire/serial";

const sum15 = {
  ...checksums.sum16,
  compute: (bytes: Uint8Array) => checksums.sum16.compute(bytes) & 0x7FFF,
};

// A0 A2, the payload's length, the payload (an id first), its sum, B0 B3.
const sirf = packets({
  sync: [0xA0, 0xA2],
  length: { offset: 2, type: "u16be", add: 8 },
  checksum: { algorithm: sum15, from: 4 },
  end: [0xB0, 0xB3],
  maxLength: 4096,
}).map(
  (packet) => ({ id: packet[4], data: packet.slice(5, -4) }),
  // The zeros are room for what `packets` fills in.
  ({ id, data }: { id: number; data: Uint8Array }) =>
    Uint8Array.of(0, 0, 0, 0, id, ...data, 0, 0, 0, 0),
);
export default sirf;

if (import.meta.main) {
  await using port = await openPort(Deno.args[0]);
  for await (const { id, data } of port.frames(sirf)) {
    console.log(`#${id} ${data.toHex()}`);
  }
}
