// Runs a command line, if there is one. Then it prints its peak memory in MiB.
if (Deno.args.length > 0) {
  const { run } = await import("../../../src/cli/run.ts");
  if (await run(Deno.args) !== 0) Deno.exit(1);
}
const status = Deno.readTextFileSync("/proc/self/status");
console.log(Number(/VmHWM:\s+(\d+)/.exec(status)![1]) / 1024);
Deno.exit();
