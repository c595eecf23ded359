import assert from "node:assert/strict";
import { nmea } from "../protocols/mod.ts";
import { portPair } from "./port_pair.ts";
import { simulateGps } from "./simulated_gps.ts";

Deno.test("the simulated GPS sends valid fixes until it is aborted", async () => {
  const pair = portPair();
  await using host = pair.host;
  await using device = pair.device;
  const off = new AbortController();
  const playing = simulateGps(device, { signal: off.signal, interval: 1 });
  const strict = nmea().recover((error) => assert.fail(error));
  for (let fix = 0; fix < 3; fix++) {
    for (
      const pattern of [
        /^GPGGA,\d{6}\.\d\d,5128\.\d{4},N,00000\.\d{4},W,1,04(,[^,]*){7}$/,
        /^GPGSA(,[^,]*){17}$/,
        /^GPGSV(,\d+){19}$/,
        /^GPRMC,[\d.]+,A,[\d.]+,N,[\d.]+,W,2\.92,[\d.]+,\d{6},,,A$/,
      ]
    ) {
      const { address, fields } = await host.readFrame(strict);
      assert.match([address, ...fields].join(), pattern);
    }
  }
  off.abort();
  await playing;
  assert(device.isOpen);
});

Deno.test("the simulated GPS stops when its port ends", async () => {
  const { host, device, unplug } = portPair();
  const playing = simulateGps(device, { baudRate: 9600 });
  assert.equal(await host.readUntil(","), "$GPGGA");
  unplug();
  await playing;
  await Promise.all([host.close(), device.close()]);
});
