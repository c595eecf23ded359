import assert from "node:assert/strict";
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { ROOT } from "../support/entries.ts";

Deno.test("docs/developing.md names every folder and task", () => {
  const guide = Deno.readTextFileSync(join(ROOT, "docs/developing.md"));
  const tasks = Object.keys(config.tasks);
  const folders = ["src", "src/cli", "tests"]
    .flatMap((parent) => [...Deno.readDirSync(join(ROOT, parent))])
    .filter(({ isDirectory, name }) =>
      isDirectory && !tasks.some((task) => task.replace("test:", "") === name)
    );
  const names = [
    ...tasks.map((task) => `\`${task}`),
    ...folders.map(({ name }) => `${name}/\``),
  ];
  assert.deepEqual(names.filter((name) => !guide.includes(name)), []);
});
