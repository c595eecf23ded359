// Prints the microseconds of CPU for each line of a file that `expect` reads
// from a pipe. The arguments are the file, its lines, and the kind of call.
import { cpuUsage } from "node:process";
import { portFromStreams } from "../../../mod.ts";

const [path, count, kind] = Deno.args;
const cat = new Deno.Command("cat", { args: [path], stdout: "piped" }).spawn();
await using port = portFromStreams({ readable: cat.stdout });
const start = cpuUsage();
for (let i = 0; i < Number(count); i++) {
  const { match } = await (kind === "one" ? port.expect(/seq=(\d+)\r\n/) : port
    .expect({ panic: /Kernel panic/, oops: "Oops", line: /seq=(\d+)\r\n/ }));
  if (Number(match[1]) !== i) throw new Error(`Line ${i} is wrong`);
}
const { user, system } = cpuUsage(start);
console.log((user + system) / Number(count));
await cat.status;
