import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { installWebSerial } from "../../../src/adapters/web_serial/mod.ts";
import { Random } from "../../support/random.ts";
import { servedPair } from "../../support/rfc2217.ts";
import { peerTest } from "../peer.ts";
import { Esp32 } from "./esp32.ts";
import { MODULES, NPM } from "./npm.ts";

peerTest(NPM, "esptool-js resets an ESP32, and flashes it", async () => {
  const { ESPLoader, Transport } = await import(
    new URL("esptool-js/bundle.js", MODULES).href
  );
  await using served = await servedPair();
  const board = new Esp32(served.device, served.host);
  installWebSerial({ addresses: [served.address] });

  const transport = new Transport(await navigator.serial.requestPort());
  const terminal = { clean() {}, write() {}, writeLine() {} };
  const loader = new ESPLoader({ transport, terminal, baudrate: 921600 });
  const image = new Random(1).bytes(200_000);
  try {
    assert.match(await loader.main(), /^ESP32/);
    await loader.writeFlash({
      fileArray: [{ data: image, address: 0x10000 }],
      flashSize: "keep",
      flashMode: "keep",
      flashFreq: "keep",
      compress: true,
      calculateMD5Hash: (data) => createHash("md5").update(data).digest("hex"),
    });
    assert.equal(served.host.settings.baudRate, 921600);
  } finally {
    await transport.disconnect();
    await served.device.close();
    await board.running;
  }
  assert.deepEqual(
    board.flash.subarray(0x10000, 0x10000 + image.length),
    image,
  );
  // Reopening at the new rate did not reset it.
  assert.deepEqual(board.boots, ["rom"]);
});
