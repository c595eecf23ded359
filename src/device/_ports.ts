/** Finds the targets that share a port, and the settings to open it with. */
import { parseAddress } from "../connect/parse_address.ts";
import type { SerialOptions } from "../port/mod.ts";
import { resolveSettings } from "../port/serial_settings.ts";
import { printable } from "../util/describe.ts";
import type { Opener } from "./_link.ts";
import type { Logger } from "./_logger.ts";

type Options = Partial<SerialOptions>;

/** One target of `poll`, with the logger that makes its readings. */
export interface Seat {
  name: string;
  address: string | Opener;
  /** These win over the device's `serial`, and lose to those in the address. */
  options?: Options;
  logger: Logger;
}

export interface SharedPort {
  address: string | Opener;
  options: Options;
  seats: Seat[];
}

const NOT_SERIAL = ["tcp", "udp", "pipe"];
const { baudRate: _, ...DEFAULTS } = resolveSettings("", { baudRate: 1 });
const LINE_SETTINGS = ["baudRate", ...Object.keys(DEFAULTS)];

/**
 * Throws a `TypeError` for an invalid address, and if two targets on one port
 * need different settings.
 * `identify` gives the same result for two names of one port.
 */
export function sharePorts(
  seats: Seat[],
  identify = (path: string): string => path,
): SharedPort[] {
  const groups = Map.groupBy(
    seats,
    ({ address }) =>
      typeof address === "string" ? identify(address.split("?")[0]) : address,
  );
  return Array.from(groups.values(), (seats) => {
    const agreed = new Map<string, { value: string; name: string }>();
    for (const seat of seats) {
      for (const [key, value] of needsOf(seat)) {
        const first = agreed.get(key) ?? { value, name: seat.name };
        agreed.set(key, first);
        if (first.value === value) continue;
        throw new TypeError(printable(
          `Cannot poll ${first.name} and ${seat.name} on one port: ` +
            (key === "framing"
              ? "their framings differ"
              : `their ${key} differs (${first.value} and ${value})`),
        ));
      }
    }
    const options = Object.assign({}, ...seats.map(optionsOf));
    return { address: seats[0].address, options, seats };
  });
}

/** What a target says of its port. Only a serial line has line settings. */
function optionsOf({ address, options, logger }: Seat): Options {
  if (typeof address !== "string") return {};
  const parsed = parseAddress(address);
  const all = { ...logger.member.device.serial, ...options, ...parsed.options };
  return Object.fromEntries(
    Object.entries(all).filter(([key, value]) =>
      value !== undefined &&
      !(NOT_SERIAL.includes(parsed.kind) && LINE_SETTINGS.includes(key))
    ),
  );
}

/** A target that gives no line setting takes those of the others. */
function needsOf(seat: Seat): [string, string][] {
  const { device, mode } = seat.logger.member;
  const given = optionsOf(seat);
  return Object.entries({
    protocol: device.modbus ? `Modbus ${mode}` : "not Modbus",
    framing: device.description,
    ...LINE_SETTINGS.some((key) => key in given) && DEFAULTS,
    ...given,
  }).map(([key, value]) => [key, spell(value)]);
}

/** The same text for equal values, whatever the order of their keys. */
function spell(value: unknown): string {
  if (typeof value !== "object" || value === null) return String(value);
  const parts = Object.entries(value)
    .map(([key, item]) => `${key}: ${spell(item)}`);
  return `{ ${parts.sort().join(", ")} }`;
}
