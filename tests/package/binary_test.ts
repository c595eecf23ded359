import { join } from "node:path";
import { ROOT } from "../support/entries.ts";
import { assertEmbedsLibrary, BINARY, COMPILE_ENV, ship } from "./binary.ts";
import { Machine, output, publish } from "./machine.ts";
import { MockRegistry } from "./mock_registry.ts";
import { assertReads, testWithRecording, writeProgram } from "./scenario.ts";

testWithRecording(
  `a program from the registry runs alone in an empty folder as ${BINARY}`,
  async (_, recording) => {
    await using to = new Machine();
    let program;
    // The registry and the sources are gone before it runs.
    {
      await using registry = new MockRegistry();
      await publish(registry, "--no-check");
      await using from = new Machine(registry);
      writeProgram(from);
      const compile = ["deno", "compile", "-A", "-o", "app", "main.ts"];
      output(await from.run(compile, { env: COMPILE_ENV }));
      const binary = join(from.project, "app");
      assertEmbedsLibrary(binary, ROOT);
      program = await ship(binary, "main.ts", { from, to });
    }
    await assertReads(to, [program], recording, { env: { PATH: "" } });
  },
);
