/** Whether a checked hostname is an IPv4 or IPv6 address. */
function isIpAddress(hostname: string): boolean {
  return /:|^\d+\.\d+\.\d+\.\d+$/.test(hostname);
}

/** An IP address for `hostname`, of the preferred family if it has one. */
export async function resolveHost(
  hostname: string,
  preferred: 4 | 6,
): Promise<string> {
  if (isIpAddress(hostname)) return hostname;
  // Unlike `Deno.resolveDns`, this uses the hosts file and mDNS.
  const { lookup } = await import("node:dns/promises");
  try {
    const found = await lookup(hostname, { all: true });
    return (found.find(({ family }) => family === preferred) ?? found[0])
      .address;
  } catch (cause) {
    if ((cause as { code?: string }).code !== "EPERM") throw cause;
    throw new Deno.errors.NotCapable(
      `Requires net access to "${hostname}", run again with the --allow-net flag`,
      { cause },
    );
  }
}
