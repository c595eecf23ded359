import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { utf8 } from "../../../tests/support/bytes.ts";
import { chooseLibrary, sha256, unpack } from "./packed_library.ts";

async function packed(content) {
  const base64 = gzipSync(content).toString("base64");
  const library = {
    loads: 0,
    sha256: await sha256(utf8(content)),
    load() {
      library.loads++;
      return Promise.resolve({ default: base64 });
    },
  };
  return library;
}

function inFolder(test) {
  return async () => {
    const root = await Deno.makeTempDir();
    try {
      await test(join(root, "cache", "baudwire"), await packed("library"));
    } finally {
      await Deno.remove(root, { recursive: true });
    }
  };
}

Deno.test(
  "unpack() writes the library once",
  inFolder(async (folder, library) => {
    const path = await unpack(library, folder);
    assert.equal(await Deno.readTextFile(path), "library");
    assert.equal(await unpack(library, folder), path);
    assert.equal(library.loads, 1);
  }),
);

Deno.test(
  "unpack() keeps versions apart",
  inFolder(async (folder, library) => {
    const older = await unpack(library, folder);
    const newer = await unpack(await packed("newer"), folder);
    assert.equal(await Deno.readTextFile(older), "library");
    assert.equal(await Deno.readTextFile(newer), "newer");
  }),
);

Deno.test(
  "unpack() repairs a damaged copy",
  inFolder(async (folder, library) => {
    const path = await unpack(library, folder);
    for (const damaged of ["", "libr", "librarx", "library+"]) {
      await Deno.writeTextFile(path, damaged);
      assert.equal(await unpack(library, folder), path);
      assert.equal(await Deno.readTextFile(path), "library");
    }
  }),
);

Deno.test(
  "unpack() run many times at once leaves one whole file",
  inFolder(async (folder, library) => {
    const paths = await Promise.all(Array.from({ length: 16 }, async () => {
      const path = await unpack(library, folder);
      assert.equal(await Deno.readTextFile(path), "library");
      return basename(path);
    }));
    assert.deepEqual(readdirSync(folder), [...new Set(paths)]);
  }),
);

Deno.test(
  "unpack() writes nothing that fails its checksum",
  inFolder(async (folder, library) => {
    const { load } = await packed("another");
    await assert.rejects(unpack({ ...library, load }, folder), /checksum/);
    assert.deepEqual(readdirSync(folder), []);
  }),
);

if (Deno.build.os !== "windows") {
  Deno.test(
    "unpack() makes a private folder, and refuses a shared one",
    inFolder(async (folder, library) => {
      await unpack(library, folder);
      assert.equal((await Deno.stat(folder)).mode & 0o777, 0o700);
      for (const mode of [0o770, 0o707, 0o1777]) {
        await Deno.chmod(folder, mode);
        await assert.rejects(unpack(library, folder), {
          message: `other users can write to ${folder}`,
        });
      }
    }),
  );

  Deno.test(
    "unpack() replaces a copy that is a link, or that others can write",
    inFolder(async (folder, library) => {
      const path = await unpack(library, folder);
      await Deno.chmod(path, 0o777);
      await unpack(library, folder);
      assert.equal((await Deno.stat(path)).mode & 0o022, 0);

      await Deno.rename(path, `${folder}-elsewhere`);
      await Deno.symlink(`${folder}-elsewhere`, path);
      await unpack(library, folder);
      assert((await Deno.lstat(path)).isFile);
    }),
  );
}

Deno.test("chooseLibrary() says what to do on another system", async () => {
  const glibc = await packed("glibc");
  const libraries = { "x86_64-unknown-linux-gnu": glibc };
  assert.equal(chooseLibrary(libraries, "x86_64-unknown-linux-gnu"), glibc);
  assert.throws(
    () => chooseLibrary(libraries, "x86_64-unknown-linux-musl"),
    /none for x86_64-unknown-linux-musl, only for x86_64-unknown-linux-gnu; .*BAUDWIRE_LIBRARY/,
  );
});
