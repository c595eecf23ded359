import { PortError } from "../port/port_error.ts";
import type { SerialPort } from "../port/serial_port.ts";
import type { SerialOptions } from "../port/serial_settings.ts";
import { sleep } from "../util/wait.ts";
import { loadLibrary } from "./library/load.ts";
import { type ScannedPort, scanPorts } from "./list_ports.ts";
import { openFound } from "./open_serial.ts";

/** Milliseconds between scans. A board's first bytes are lost meanwhile. */
const SCAN_INTERVAL = 50;
/** Milliseconds for udev to give a new device its group. */
const SETUP_TIME = 2000;

/**
 * Opens the USB adapter that was plugged in last, or waits for the next one
 * that is. The `timeout` covers that wait.
 */
export function openRecentUsb(
  which: "latest" | "new",
  options: SerialOptions,
): Promise<SerialPort> {
  const name = `usb:${which}`;
  const scan = (): Promise<ScannedPort[]> =>
    scanPorts(`Cannot open ${name}`, { type: "usb" });
  return openFound(name, options, async (open, signal) => {
    if (which === "latest") return await open(latestPath(await scan()));
    using _library = await loadLibrary();
    const path = await nextPath(scan, signal);
    const deadline = performance.now() + SETUP_TIME;
    while (true) {
      try {
        return await open(path);
      } catch (error) {
        const isEarly = error instanceof PortError &&
          ["permission-denied", "not-found"].includes(error.code);
        if (!isEarly || performance.now() > deadline) throw error;
      }
      await sleep(SCAN_INTERVAL, signal);
    }
  });
}

/** The first port of the device that came last. */
export function latestPath(ports: ScannedPort[]): string {
  const address = "usb:latest";
  if (ports.length === 0) {
    throw new PortError(
      `Cannot open ${address}: no USB serial port is there; check the cable`,
      { code: "not-found", address },
    );
  }
  if (ports.length > 1 && ports.some(({ instance }) => instance === 0)) {
    const paths = ports.map(({ port }) => port.path).join(", ");
    throw new PortError(
      `Cannot open ${address}: this system does not tell which of ${paths} ` +
        "came last; name one, or use usb:new and then plug the adapter in",
      { code: "unsupported", address },
    );
  }
  // A device's ports appear one after the other, in the order of its interfaces.
  return ports.toSorted((a, b) => b.instance - a.instance)
    .map(({ port }) => port)
    .reduce((first, port, index, sorted) => {
      const precedes = first === sorted[index - 1] &&
        port.usbVendorId === first.usbVendorId &&
        port.usbProductId === first.usbProductId &&
        port.serialNumber === first.serialNumber &&
        (port.usbInterface ?? 0) < (first.usbInterface ?? 0);
      return precedes ? port : first;
    }).path;
}

/** The first port that a scan finds and the scan before it did not. */
export async function nextPath(
  scan: () => Promise<ScannedPort[]>,
  signal: AbortSignal,
): Promise<string> {
  let before = await scan();
  while (true) {
    await sleep(SCAN_INTERVAL, signal);
    const now = await scan();
    const added = now.find(({ identity }) =>
      before.every((old) => old.identity !== identity)
    );
    if (added !== undefined) return added.port.path;
    before = now;
  }
}
