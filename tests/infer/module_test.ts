// The module that `infer` prints type-checks. It and the device file read what
// their description does.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readDevice } from "../../src/cli/input/device_file.ts";
import { formatDeviceFile } from "../../src/infer/fields/mod.ts";
import { infer } from "../../src/infer/infer.ts";
import { formatModule } from "../../src/infer/module.ts";
import { framesOf } from "../../src/infer/trial.ts";
import { parseDescription } from "../../src/description/mod.ts";
import { ROOT } from "../support/entries.ts";
import { Random } from "../support/random.ts";
import { drawFormat, record } from "./formats.ts";

Deno.test("printed modules type-check, and give the same frames", async () => {
  // Every shape, and every checksum.
  const cases = Array.from({ length: 13 }, (_, seed) => {
    const options = { noise: 0.1, damage: 0.05 };
    const { bytes } = record(drawFormat(seed), new Random(seed), 120, options);
    return { bytes, description: infer(bytes, { builtin: false }) };
  });
  const fixture = join(ROOT, "tests/compat/fixtures/framing_v1.json");
  cases.push(
    {
      bytes: Uint8Array.of(0x7E, 0x01, 0x7D, 0x31, 0xED),
      description: parseDescription(Deno.readTextFileSync(fixture)),
    },
    { bytes: Uint8Array.of(0x7E, 1, 0x7E), description: { type: "hdlc" } },
    {
      bytes: Uint8Array.of(65, 13),
      description: { type: "lines", newline: "\r" },
    },
  );
  const folder = await Deno.makeTempDir();
  try {
    const files = cases.map((_, i) => join(folder, `${i}.ts`));
    for (const [i, { bytes, description }] of cases.entries()) {
      Deno.writeTextFileSync(files[i], formatModule(description));
      const { default: framing } = await import(pathToFileURL(files[i]).href);
      const shape = ({ offset, message }) => ({ offset, message });
      const frames = framing.skipErrors().detailed().decode(bytes).map(shape);
      assert(frames.length > 0);
      const values = [{
        name: "a",
        place: { at: 0, type: "u8" },
        least: 0,
        most: 1,
      }];
      const device = await readDevice(
        formatDeviceFile(description, [{ when: [], count: 1, values }]),
      );
      assert.deepEqual(framesOf(bytes, device.description).map(shape), frames);
      assert.deepEqual(frames, framesOf(bytes, description).map(shape));
    }
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["check", "--config", join(ROOT, "deno.json"), ...files],
    }).output();
    assert(success, new TextDecoder().decode(stderr));
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
