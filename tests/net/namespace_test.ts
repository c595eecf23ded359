import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

const SET_UP = `
  PATH="$PATH:/usr/sbin:/sbin"
  ip link set lo up
  ip link add bw0 type veth peer name bw1
  ip link set bw0 up
  ip link set bw1 up
  ip address add 10.9.0.1/24 broadcast + dev bw0
  ip address add fd09::1/64 dev bw0 nodad
  ip route add 224.0.0.0/4 dev bw0
  ip route add multicast ff15::/16 dev bw0 table local
  exec "$@"`;

function inNamespace(...command: string[]) {
  return new Deno.Command("unshare", {
    args: ["--map-root-user", "--net", "sh", "-ec", SET_UP, "sh", ...command],
    env: { NO_COLOR: "1" },
  }).output();
}

if (Deno.build.os === "linux") {
  let possible = false;
  try {
    possible = (await inNamespace("true")).success;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  Deno.test({
    name: "broadcast, multicast and routes" +
      (possible ? "" : " (needs unshare, ip and network namespaces)"),
    ignore: !possible,
    async fn() {
      const file = fileURLToPath(import.meta.resolve("./isolated.ts"));
      const { success, stdout, stderr } = await inNamespace(
        ...[Deno.execPath(), "test", "-A", "--no-check", file],
      );
      const text = new TextDecoder();
      assert(success, text.decode(stdout) + text.decode(stderr));
    },
  });
}
