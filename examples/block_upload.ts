// Uploads an image in numbered 16-byte blocks. Each awaits an ACK, and is sent
// again after a NAK or a silence. This is the pattern for a boot loader with a
// protocol of its own; for XMODEM and YMODEM, see uboot_load.ts.
//
//   deno run examples/block_upload.ts
import { Channel, checksums, fixedLength, packets } from "@baudwire/serial";
import { portPair } from "@baudwire/serial/testing";

const [SOH, ACK, NAK] = [0x01, 0x06, 0x15];
const SIZE = 16;

// SOH, the block's number, its data, a CRC. Encoding fills in the CRC.
const blocks = packets({
  sync: [SOH],
  length: SIZE + 4,
  checksum: checksums.crc16Xmodem,
});
// The host writes blocks, and reads answers of one byte.
const upload = fixedLength(1).map(([answer]) => answer)
  .withEncoder(({ number, data }: { number: number; data: Uint8Array }) =>
    blocks.encode(Uint8Array.of(SOH, number, ...data, 0, 0))
  );

const { host, device } = portPair();
const flashed = simulatedBootloader();

const image = new TextEncoder().encode("firmware".repeat(8));
await using loader = new Channel(host, upload, { timeout: 250, retries: 3 });
for (let number = 0; number * SIZE < image.length; number++) {
  const data = image.subarray(number * SIZE, (number + 1) * SIZE);
  const answer = await loader.request({ number, data }, {
    retryOn: (answer) => answer !== ACK,
  });
  if (answer !== ACK) throw new Error(`Block ${number} was refused four times`);
}
await host.close();
console.log("flashed:", new TextDecoder().decode(await flashed));

/** Refuses block 1 once, and misses block 2 once. */
async function simulatedBootloader(): Promise<Uint8Array> {
  const flash = new Uint8Array(4 * SIZE);
  const mishaps = new Map([[1, "NAK"], [2, "silence"]]);
  for await (const block of device.frames(blocks)) {
    const number = block[1];
    const answer = mishaps.get(number) ?? "ACK";
    mishaps.delete(number);
    console.log(`block ${number}: ${answer}`);
    if (answer === "ACK") flash.set(block.subarray(2, -2), number * SIZE);
    if (answer !== "silence") {
      await device.write([answer === "ACK" ? ACK : NAK]);
    }
  }
  return flash;
}
