/** Finds the targets that share a port, and the settings to open it with. */
import type { SerialOptions } from "../port/mod.ts";
import { resolveSettings } from "../port/serial_settings.ts";
import { printable } from "../util/describe.ts";
import type { Opener } from "./_link.ts";
import type { Member } from "./_member.ts";

type Options = Partial<SerialOptions>;

export interface Seat {
  name: string;
  address: string | Opener;
  /** They win over the device's `serial`, and the address wins over them. */
  options?: Options;
  member: Member;
}

export interface SharedPort<S extends Seat> {
  address: string | Opener;
  options: Options;
  seats: S[];
}

const HAS_NO_SETTINGS = /^(tcp|udp|pipe):/i;
const { baudRate: _, ...DEFAULTS } = resolveSettings("", { baudRate: 1 });
const LINE_SETTINGS = ["baudRate", ...Object.keys(DEFAULTS)];

/**
 * Throws a `TypeError` if two targets on one port need different settings.
 * `identify` gives the same result for two names of one port.
 */
export function sharePorts<S extends Seat>(
  seats: S[],
  identify: (path: string) => string,
): SharedPort<S>[] {
  const groups = Map.groupBy(
    seats,
    ({ address }) =>
      typeof address === "string" ? identify(address.split("?")[0]) : address,
  );
  return Array.from(groups.values(), (seats) => {
    const agreed = new Map<string, { value: string; name: string }>();
    const query = new Map<string, string>();
    for (const seat of seats) {
      for (const [key, value] of Object.entries(needsOf(seat))) {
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
      for (const part of queryOf(seat)) query.set(part.split("=")[0], part);
    }
    const { address } = seats[0];
    return {
      address: typeof address === "string" && query.size > 0
        ? `${address.split("?")[0]}?${[...query.values()].join("&")}`
        : address,
      options: Object.assign(
        {},
        ...seats.map(({ member }) => member.device.serial),
        ...seats.map(({ options }) => options),
      ),
      seats,
    };
  });
}

/** The "key=value" parts of the address. */
function queryOf({ address }: Seat): string[] {
  if (typeof address !== "string" || !address.includes("?")) return [];
  return address.slice(address.indexOf("?") + 1).split("&");
}

/** A target that gives no setting of the line takes those of the others. */
function needsOf(seat: Seat): Record<string, string> {
  const { address, options, member: { device, mode } } = seat;
  const given: Record<string, unknown> = {
    ...device.serial,
    ...options,
    ...Object.fromEntries(new URLSearchParams(queryOf(seat).join("&"))),
  };
  const hasLine = typeof address === "string" && !HAS_NO_SETTINGS.test(address);
  if (!hasLine) { for (const key of LINE_SETTINGS) delete given[key]; }
  const needs = {
    protocol: device.modbus ? `Modbus ${mode}` : "not Modbus",
    framing: device.description,
    ...LINE_SETTINGS.some((key) => key in given) && DEFAULTS,
    ...given,
  };
  return Object.fromEntries(
    Object.entries(needs).filter(([, value]) => value !== undefined)
      .map(([key, value]) => [key, spell(value)]),
  );
}

/** The same text for equal values, whatever the order of their keys. */
function spell(value: unknown): string {
  if (typeof value !== "object" || value === null) return String(value);
  const parts = Object.entries(value)
    .map(([key, item]) => `${key}: ${spell(item)}`);
  return `{ ${parts.sort().join(", ")} }`;
}
