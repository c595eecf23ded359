import assert from "node:assert/strict";
import { unacknowledgedBytes } from "./_socket_table.ts";

const ignore = Deno.build.os !== "linux";

Deno.test(
  "socket table: many ports share one read and one pass",
  { ignore },
  () => {
    const hex = (n, digits) =>
      n.toString(16).toUpperCase().padStart(digits, "0");
    const ports = Array.from({ length: 4000 }, (_, n) => 10_000 + n);
    const rows = ports.map((port, n) =>
      `${n}: 0100007F:${hex(port, 4)} 0100007F:0050 01 ${hex(n, 8)}:00000000`
    );
    const { readTextFileSync } = Deno;
    let looks = 0;
    const lines = new Proxy(rows, {
      get: (target, key) => (looks++, Reflect.get(target, key)),
    });
    const since = performance.now();
    Deno.readTextFileSync = () => ({ split: () => lines });
    performance.now = () => since;
    try {
      for (const [n, port] of ports.entries()) {
        const local = { hostname: "127.0.0.1", port };
        assert.equal(unacknowledgedBytes(local, 80, since), n);
      }
    } finally {
      Deno.readTextFileSync = readTextFileSync;
      Reflect.deleteProperty(performance, "now");
    }
    assert(looks < 3 * ports.length, `${looks} looks at the rows`);
  },
);
