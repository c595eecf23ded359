import type { PortInfo } from "../../port/port_info.ts";
import { toFilters } from "./_arguments.ts";
import { ConnectionEvents } from "./_connection_events.ts";
import { Port } from "./_port.ts";
import type { WebSerial, WebSerialFilter, WebSerialPort } from "./types.ts";

/** Milliseconds between scans, while somebody listens. */
const SCAN_PERIOD = 250;

interface Sighting {
  info: PortInfo;
  /** Undefined where only opening would tell. */
  present: boolean | undefined;
}

/** Lists the ports that there are now. */
export type Scan = () => Sighting[] | Promise<Sighting[]>;
type Choose = (
  ports: PortInfo[],
) => PortInfo | undefined | Promise<PortInfo | undefined>;

/** The specification's `Serial`. */
export class Serial extends ConnectionEvents implements WebSerial {
  readonly #scan: Scan;
  readonly #choose: Choose | undefined;
  /** A device that comes back at the same path gets the same object. */
  readonly #known = new Map<string, Port>();
  /** The latest scan. They run one after another. */
  #listing: Promise<Port[]> | undefined;
  #listeners = 0;
  #timer: ReturnType<typeof setInterval> | undefined;
  #looking = false;

  constructor(scan: Scan, choose?: Choose) {
    super();
    this.#scan = scan;
    this.#choose = choose;
  }

  async getPorts(): Promise<WebSerialPort[]> {
    return (await this.#list()).filter((port) => !port.forgotten);
  }

  async requestPort(
    options?: { filters?: WebSerialFilter[] },
  ): Promise<WebSerialPort> {
    const filters = toFilters(options?.filters);
    // As in Chromium, an empty array is the same as none.
    const ports = (await this.#list()).filter(({ info }) =>
      filters.length === 0 || filters.some((filter) => matches(info, filter))
    );
    const infos = ports.map(({ info }) => ({ ...info }));
    const chosen = infos.length > 1 ? await this.#choose?.(infos) : infos[0];
    const port = ports.find(({ info }) => info.path === chosen?.path);
    if (!port) throw this.#noChoice(ports);
    if (!port.forgotten) return port;
    const [key] = [...this.#known].find(([, known]) => known === port) ?? [];
    const fresh = new Port(port.info, this);
    if (key !== undefined) this.#known.set(key, fresh);
    return fresh;
  }

  #noChoice(ports: Port[]): DOMException {
    const paths = ports.map(({ info }) => info.path).join(", ");
    const why = ports.length === 0
      ? "no port matches; check the cable and the filters"
      : this.#choose
      ? `choose returned none of ${paths}`
      : `${paths} all match; add a filter, or give installWebSerial a choose`;
    return new DOMException(`Cannot select a port: ${why}`, "NotFoundError");
  }

  #list(): Promise<Port[]> {
    const first = this.#listing === undefined;
    const next = async (): Promise<Port[]> =>
      this.#update(await this.#scan(), first);
    return this.#listing = this.#listing?.then(next, next) ?? next();
  }

  /** Fires an event for each change. The `first` scan shows no change. */
  #update(sightings: Sighting[], first: boolean): Port[] {
    const listed = new Map<Port, boolean | undefined>();
    for (const { info, present } of sightings) {
      const key = JSON.stringify(info);
      const port = this.#known.get(key) ??
        new Port(info, this, first && present !== false);
      this.#known.set(key, port);
      listed.set(port, present);
    }
    for (const port of this.#known.values()) {
      if (!listed.has(port)) port.setConnected(false);
    }
    for (const [port, present] of listed) {
      if (present !== undefined) port.setConnected(present);
    }
    return [...listed.keys()];
  }

  protected override countListeners(change: 1 | -1): void {
    this.#listeners += change;
    if (this.#listeners === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    } else if (this.#timer === undefined) {
      this.#timer = setInterval(() => this.#look(), SCAN_PERIOD);
      Deno.unrefTimer(this.#timer);
      this.#look();
    }
  }

  async #look(): Promise<void> {
    if (this.#looking) return;
    this.#looking = true;
    // `getPorts` reports a failure to whoever asks.
    await this.#list().catch(() => {});
    this.#looking = false;
  }
}

function matches(info: PortInfo, filter: WebSerialFilter): boolean {
  return filter.usbVendorId !== undefined &&
    filter.usbVendorId === info.usbVendorId &&
    (filter.usbProductId ?? info.usbProductId) === info.usbProductId;
}
