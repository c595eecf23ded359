import { poll } from "../../src/device/mod.ts";
import { PortError } from "../../src/port/mod.ts";
import { portPair } from "../../src/testing/mod.ts";

/** An address whose every opening gets a new cable, with `device` at its end. */
export function answering(device, options) {
  let opened = 0;
  return () => {
    const pair = portPair(options);
    Promise.resolve(device(pair.device, ++opened)).catch((error) => {
      if (!(error instanceof PortError)) throw error;
    });
    pair.host.closed.then(() => pair.device.close());
    return Promise.resolve(pair.host);
  };
}

/** The first `count` readings. */
export async function take(count, targets, options) {
  const rows = [];
  for await (const row of poll(targets, options)) {
    if (rows.push(row) === count) break;
  }
  return rows;
}
