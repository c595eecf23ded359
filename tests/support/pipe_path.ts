/** An unused path for `listenPipe`, short enough for every system. */
export function pipePath() {
  const name = `baudwire-${crypto.randomUUID()}`;
  return Deno.build.os === "windows" ? `\\\\.\\pipe\\${name}` : `/tmp/${name}`;
}
