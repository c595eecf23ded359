// Deno turns keep-alive probes on, but leaves their times to the system, which
// waits two hours. node:net can set the first, but is slow to load. So on Linux
// this asks the C library, once a connection has lasted for a while.

/** TCP_KEEPIDLE and TCP_KEEPINTVL in seconds, and TCP_KEEPCNT: two minutes in all. */
const SETTINGS = [[4, 60], [5, 10], [6, 6]];
const IPPROTO_TCP = 6;
/** Deno does not tell a connection's descriptor, so this many are tried. */
const MAX_DESCRIPTORS = 4096;

const GET_ADDRESS = {
  parameters: ["i32", "buffer", "buffer"],
  result: "i32",
} as const;
const SYMBOLS = {
  getsockname: GET_ADDRESS,
  getpeername: GET_ADDRESS,
  setsockopt: {
    parameters: ["i32", "i32", "i32", "buffer", "u32"],
    result: "i32",
  },
} as const;

/** Makes Linux soon notice a dead peer. It does nothing without `--allow-ffi`. */
export function probeSooner({ localAddr, remoteAddr }: Deno.TcpConn): void {
  // Asking first keeps Deno from prompting the user.
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return;
  const libc = Deno.dlopen("libc.so.6", SYMBOLS);
  const { getsockname, getpeername, setsockopt } = libc.symbols;
  // IPv4 and IPv6 both have the port number behind two bytes of family.
  const start = new Uint8Array(4);
  const portOf = (get: typeof getsockname, fd: number): number | false =>
    get(fd, start, Uint32Array.of(4)) === 0 && (start[2] << 8 | start[3]);
  for (let fd = 0; fd < MAX_DESCRIPTORS; fd++) {
    if (portOf(getsockname, fd) !== localAddr.port) continue;
    if (portOf(getpeername, fd) !== remoteAddr.port) continue;
    for (const [name, value] of SETTINGS) {
      setsockopt(fd, IPPROTO_TCP, name, Int32Array.of(value), 4);
    }
  }
  libc.close();
}
