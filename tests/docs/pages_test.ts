import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../support/entries.ts";
import { anchors, pagePaths, parse, readPage, relativeLinks } from "./pages.ts";

Deno.test("the reader of the manual finds blocks, links and anchors", () => {
  const { blocks, prose } = parse([
    "# The `Port`, in 2 steps",
    "[a](a.md#b) `x[0](y)` [web](https://example.com) ![c](c.png)",
    "- item",
    "  ```ts no-run",
    "  f[0](1);",
    "  ```",
    "[d]: ../d.ts",
  ].join("\r\n"));
  assert.deepEqual(blocks, [
    { info: ["ts", "no-run"], line: 4, code: "f[0](1);\n" },
  ]);
  assert.deepEqual(relativeLinks(prose), ["a.md#b", "c.png", "../d.ts"]);
  assert.deepEqual(anchors(prose), ["the-port-in-2-steps"]);
});

for (const page of pagePaths()) {
  Deno.test(`${page}: its links lead somewhere`, () => {
    const broken = relativeLinks(readPage(page).prose).filter((link) => {
      const [file, anchor] = link.split("#");
      const target = file === "" ? page : join(dirname(page), file);
      if (!existsSync(join(ROOT, target))) return true;
      return anchor !== undefined && target.endsWith(".md") &&
        !anchors(readPage(target).prose).includes(anchor);
    });
    assert.deepEqual(broken, []);
  });
}
