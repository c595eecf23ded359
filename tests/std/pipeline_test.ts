import { assertEquals } from "@std/assert";

Deno.test("the pipeline example merges both sensors", async () => {
  // It runs in this process, so that it resolves @std as the suite does.
  const { log } = console;
  const printed: string[] = [];
  console.log = (line) => printed.push(line);
  try {
    await import("../../examples/std_pipeline.ts");
  } finally {
    console.log = log;
  }
  assertEquals(printed.sort(), [
    ...[40, 41, 42].map((value) => `humidity ${value}`),
    ...[20, 21, 22].map((value) => `temperature ${value}`),
  ]);
});
