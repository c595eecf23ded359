import { createSerialPort } from "../../src/port/serial_port.ts";
import { resolveSettings } from "../../src/port/serial_settings.ts";
import { CableEnd } from "../../src/testing/_cable_end.ts";
import { portConformance } from "./suite.ts";

// As `portPair` joins them, but with the options for one end only.
portConformance("memory", (options) => {
  const [host, device] = CableEnd.pair({
    settings: resolveSettings("", { baudRate: 115200 }),
    hangUpOnClose: true,
  });
  return {
    port: createSerialPort(host, options),
    far: createSerialPort(device, {}),
    cleanEnd: true,
    unplug: () => host.unplug(),
  };
});
