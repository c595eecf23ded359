import { whileOpen } from "../connect/while_open.ts";
import type { Port } from "../port/port.ts";
import { nmea } from "../protocols/mod.ts";
import { replay } from "./replay.ts";

/** Options for {@linkcode simulateGps}. */
export interface SimulatedGpsOptions {
  /** Switches the receiver off. */
  signal?: AbortSignal;
  /** Milliseconds between fixes. Default 1000. */
  interval?: number;
  /** The pace of the bytes. Default: as fast as the port takes them. */
  baudRate?: number;
}

/** The receiver circles the Greenwich observatory at a walking pace. */
const CENTRE = { latitude: 51.4779, longitude: -0.0015 };
const RADIUS = 100;
const METRES_A_SECOND = 1.5;
const METRES_A_DEGREE = 111_320;
const KNOTS = METRES_A_SECOND * 3600 / 1852;
/** Number, elevation, azimuth and signal strength. */
const SATELLITES = [
  ["05", "62", "281", "44"],
  ["13", "48", "132", "41"],
  ["15", "35", "196", "38"],
  ["20", "21", "067", "33"],
];

/**
 * Plays a GPS receiver on `port`: for each fix, the NMEA sentences GGA, GSA,
 * GSV and RMC, with the present time and a moving position. The first fix
 * comes at once. It resolves when `signal` aborts or the port ends.
 *
 * @example
 * ```ts
 * import { nmea } from "@baudwire/serial/protocols";
 * import { portPair, simulateGps } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const off = new AbortController();
 * const playing = simulateGps(device, { signal: off.signal });
 * assert.equal((await host.readFrame(nmea())).address, "GPGGA");
 * off.abort();
 * await playing;
 * await Promise.all([host.close(), device.close()]);
 * ```
 */
export async function simulateGps(
  port: Port,
  options: SimulatedGpsOptions = {},
): Promise<void> {
  const { signal, interval = 1000, baudRate } = options;
  const framing = nmea();
  const sendFix = async () => {
    for (const [address, ...fields] of fixAt(new Date())) {
      const bytes = framing.encode({ address, fields });
      await (baudRate === undefined
        ? port.write(bytes, { signal })
        : replay(port, bytes, { baudRate, signal }));
    }
  };
  try {
    const ticks = whileOpen(port, interval, { signal });
    await sendFix();
    for await (const _ of ticks) await sendFix();
  } catch (error) {
    if (port.isOpen && !signal?.aborted) throw error;
  }
}

/** The sentences of one fix, each as its address and fields. */
function fixAt(now: Date): string[][] {
  const bearing = now.getTime() / 1000 * METRES_A_SECOND / RADIUS;
  const reach = RADIUS / METRES_A_DEGREE;
  const latitude = CENTRE.latitude + reach * Math.cos(bearing);
  const longitude = CENTRE.longitude +
    reach * Math.sin(bearing) / Math.cos(latitude * Math.PI / 180);
  const place = [...angle(latitude, 2, "NS"), ...angle(longitude, 3, "EW")];
  const course = ((bearing * 180 / Math.PI + 90) % 360).toFixed(1);
  const iso = now.toISOString();
  const time = iso.slice(11, 22).replaceAll(":", "");
  const date = iso.slice(8, 10) + iso.slice(5, 7) + iso.slice(2, 4);
  const used = Array.from({ length: 12 }, (_, i) => SATELLITES[i]?.[0] ?? "");
  return [
    [
      "GPGGA",
      time,
      ...place,
      "1",
      "04",
      "1.2",
      "46.0",
      "M",
      "45.4",
      "M",
      "",
      "",
    ],
    ["GPGSA", "A", "3", ...used, "2.1", "1.2", "1.7"],
    ["GPGSV", "1", "1", "04", ...SATELLITES.flat()],
    ["GPRMC", time, "A", ...place, KNOTS.toFixed(2), course, date, "", "", "A"],
  ];
}

/** Degrees as NMEA has them: "5128.6740", "N". */
function angle(degrees: number, width: number, sides: string): string[] {
  // Rounded as a whole, so that 59.99999 minutes carry into the degrees.
  const units = Math.round(Math.abs(degrees) * 600_000);
  return [
    String(Math.floor(units / 600_000)).padStart(width, "0") +
    (units % 600_000 / 10_000).toFixed(4).padStart(7, "0"),
    sides[degrees < 0 ? 1 : 0],
  ];
}
