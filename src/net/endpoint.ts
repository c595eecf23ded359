/** A host and a port number. */
export interface Endpoint {
  /** A name, or an IPv4 or IPv6 address. */
  hostname: string;
  /** From 1 to 65535; to listen, 0 picks a free one. */
  port: number;
}

/** "host:4001" or "[::1]:4001". */
export function formatEndpoint({ hostname, port }: Endpoint): string {
  return hostname.includes(":")
    ? `[${hostname}]:${port}`
    : `${hostname}:${port}`;
}

const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,253}$/u;

/** Whether `text` could be a host's name or address. IPv6 has no brackets. */
export function isHostname(text: string): boolean {
  if (!text.includes(":")) return NAME.test(text);
  const match = /^([\da-f:.]{2,45})(%[\w.-]{1,64})?$/i.exec(text);
  return match !== null && URL.canParse(`tcp://[${match[1]}]`);
}

/**
 * A checked copy, without the brackets of an IPv6 address. `action` begins the
 * message of an error; `minPort` is 0 for listening.
 */
export function checkEndpoint(
  action: string,
  endpoint: Partial<Endpoint> | undefined,
  minPort: 0 | 1,
): Endpoint {
  const { hostname: given, port } = endpoint ?? {};
  const hostname = typeof given === "string"
    ? given.replace(/^\[(.*:.*)\]$/, "$1")
    : "";
  if (!isHostname(hostname)) {
    throw new TypeError(
      `${action}: hostname is ${Deno.inspect(given)}; ` +
        `use a name or an address, such as "localhost" or "::1"`,
    );
  }
  if (!Number.isInteger(port) || port! < minPort || port! > 65535) {
    throw new RangeError(
      `${action}: port is ${Deno.inspect(port)}; ` +
        `use a whole number from ${minPort} to 65535`,
    );
  }
  return { hostname, port: port! };
}

/** One spelling for each IP address, without an IPv6 zone. */
export function canonicalIp(address: string): string {
  const host = unmapped(address).replace(/%.*/, "");
  return host.includes(":") ? new URL(`tcp://[${host}]`).hostname : host;
}

/** An IPv4 peer of an IPv6 socket, as its plain IPv4 address. */
export function unmapped(hostname: string): string {
  return hostname.replace(/^::ffff:(?=\d+\.)/i, "");
}
