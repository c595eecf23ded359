// What was written against a release works with today's code.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as today from "../../mod.ts";
import { Arguments } from "../../src/cli/arguments.ts";
import { loadCommand } from "../../src/cli/command_table.ts";
import { portPair } from "../../src/testing/mod.ts";
import { baudwire } from "../cli/process.ts";
import { parse } from "../docs/pages.ts";
import { ROOT } from "../support/entries.ts";

const RELEASES = ["2d0b1e4", "380f868"];

async function run(program, args, cwd = ROOT) {
  const signal = AbortSignal.timeout(300_000);
  const { success, stdout, stderr } = await new Deno.Command(program, {
    args,
    cwd,
    signal,
  }).output();
  const text = [stdout, stderr].map((b) => new TextDecoder().decode(b));
  return { success, text: text.join("") };
}

async function succeed(...args) {
  const { success, text } = await run(...args);
  assert(success, text);
  return text;
}

const deno = (args, cwd) => succeed(Deno.execPath(), args, cwd);

/** The files of `commit`, in a folder of their own. */
async function checkout(commit) {
  const path = await Deno.makeTempDir();
  const archive = join(path, "release.tar");
  await succeed("git", ["archive", "-o", archive, commit]);
  await succeed("tar", ["-xf", archive], path);
  return {
    path,
    [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }),
  };
}

/** Makes each entry of the checkout at `path` lead to today's. */
function redirect(path) {
  const exportsOf = (folder) =>
    JSON.parse(readFileSync(join(folder, "deno.json"), "utf8")).exports;
  Deno.removeSync(join(path, "src"), { recursive: true });
  for (const [name, file] of Object.entries(exportsOf(path))) {
    const url = pathToFileURL(join(ROOT, exportsOf(ROOT)[name]));
    Deno.mkdirSync(join(path, file, ".."), { recursive: true });
    Deno.writeTextFileSync(join(path, file), `export * from "${url}";`);
  }
  // The command runs only as the main module.
  const cli = pathToFileURL(join(ROOT, exportsOf(ROOT)["./cli"]));
  Deno.writeTextFileSync(
    join(path, exportsOf(path)["./cli"]),
    `import { run } from "${new URL("run.ts", cli)}";
     Deno.exit(await run(Deno.args));`,
  );
}

const pagesOf = (path) => [
  "README.md",
  ...readdirSync(join(path, "docs")).map((name) => `docs/${name}`),
];

/** The arguments of each `baudwire COMMAND …` in `text`, as a shell splits them. */
function commandLines(text, name) {
  const lines = text.replaceAll("\\\n", " ")
    .matchAll(
      RegExp(
        `(?:^ *|\\$ |\\| )baudwire ${name} ((?:'.*?'|".*?"|[^|<>#&\\n])*)`,
        "gm",
      ),
    );
  return Array.from(lines, ([, line]) =>
    Array.from(
      line.replace(/ 2$/, "").matchAll(/'(.*?)'|"(.*?)"|\S+/g),
      ([word, single, double]) => single ?? double ?? word,
    ));
}

/** Writes the `ts` blocks of the pages as files. */
function extractBlocks(path) {
  return pagesOf(path).flatMap((page) =>
    parse(readFileSync(join(path, page), "utf8")).blocks
      .filter(({ info, code }) => info[0] === "ts" && !code.includes("@std/"))
      .map(({ info, line, code }) => {
        const file = `${page.replace("/", "_")}.${line}.ts`;
        Deno.writeTextFileSync(join(path, file), code);
        const subcommand = code.includes("Deno.test(") ? "test" : "run";
        return { file, subcommand, runs: !info.includes("no-run") };
      })
  );
}

for (const commit of RELEASES) {
  const ignore = !(await run("git", ["cat-file", "-e", commit])).success;
  const test = (name, fn) =>
    Deno.test(
      `${commit}: ${name}${ignore ? " (needs the git history)" : ""}`,
      { ignore },
      async (t) => {
        await using release = await checkout(commit);
        await fn(release.path, t);
      },
    );

  test("its examples and pages work with today's code", async (path, t) => {
    redirect(path);
    const blocks = extractBlocks(path);
    const examples = readdirSync(join(path, "examples"))
      .filter((name) => !name.startsWith("std_"))
      .map((name) => `examples/${name}`);
    assert(blocks.length > 0 && examples.length > 0);

    await t.step("they type-check", async () => {
      const files = [...examples, ...blocks.map(({ file }) => file)];
      await deno(["check", "-q", ...files], path);
    });
    for (const { file, subcommand } of blocks.filter(({ runs }) => runs)) {
      await t.step(`${file} runs`, async () => {
        await deno([subcommand, "-A", "-q", "--no-check", file], path);
      });
    }
    await t.step("the examples pass the release's own tests", async () => {
      const args = ["test", "-A", "--no-check", "tests/examples"];
      assert.match(await deno(args, path), /\b[1-9]\d* passed/);
    });
  });

  test("its flags and command lines are still taken", async (path) => {
    const help = (...args) =>
      deno(["run", "-q", "src/cli/main.ts", ...args, "--help"], path);
    const shellBlocks = pagesOf(path)
      .flatMap((page) => parse(readFileSync(join(path, page), "utf8")).blocks)
      .filter(({ info }) => info[0] !== "ts").map(({ code }) => code).join("");
    const names = (await help()).match(/(?<=^ {2})[a-z]+(?= {2})/gm);
    assert(names.includes("monitor"));
    for (const name of names) {
      const command = await loadCommand(name);
      const text = await help(name);
      const flags = [...text.matchAll(/^ {2}(?:-(\w), | {4})--(\S+)( \S)?/gm)];
      const examples = text.split("Examples:")[1] ?? "";
      assert(flags.length > 0, name);
      for (const [, short, flag, value] of flags) {
        const option = command.options[flag];
        const what = `${name} --${flag}`;
        assert(option, `${what} is gone`);
        assert.equal(!!option.value, !!value, `${what}: its value`);
        if (short) assert.equal(option.short, short, `${what}: its letter`);
      }
      for (const args of commandLines(examples + shellBlocks, name)) {
        assert.doesNotThrow(() => new Arguments(command, args), args.join(" "));
      }
    }
  });

  test("a module that imports it works with --framing", async (path) => {
    const module = join(path, "mixed.ts");
    Deno.writeTextFileSync(
      module,
      `import { lines, oneOf, packets, checksums } from "./mod.ts";
       export default oneOf({
         pair: packets({ sync: [2], length: 3, checksum: checksums.xor8 })
           .map((packet) => packet[1]),
         line: lines({ idle: 50 }),
       });`,
    );
    const args = ["decode", "-", "--json", "--framing", module];
    const { stdout } = await baudwire(args, "ab\n\x02AC");
    assert.deepEqual(
      stdout.trim().split("\n").map((line) => JSON.parse(line).message),
      ["ab", 0x41],
    );
  });

  test("its framings and today's run in each other", async (path) => {
    const load = (file) => import(pathToFileURL(join(path, file)).href);
    const old = {
      ...await load("mod.ts"),
      ...await load("src/testing/mod.ts"),
    };
    const versions = [old, { ...today, portPair }];
    const mixes = versions.flatMap((ports) =>
      versions.flatMap((outer) =>
        versions.map((inner) => [ports, outer, inner])
      )
    );
    for (const [ports, outer, inner] of mixes) {
      const { host, device } = ports.portPair({ readTimeout: 30_000 });
      // Several frames at once, so that the shortcuts run.
      for (
        const plain of [
          inner.lines(),
          inner.delimited([0]).text(),
          inner.slip().text(),
          inner.lengthPrefixed("u8").text(),
        ]
      ) {
        await device.write([..."abc"].flatMap((s) => [...plain.encode(s)]));
        for (const s of "abc") assert.equal(await host.readFrame(plain), s);
      }

      const damage = [];
      const mixed = outer.oneOf({
        packet: inner.packets({
          sync: [0xAA],
          length: { offset: 1, type: "u8" },
          checksum: inner.checksums.xor8,
          maxLength: 200,
          idle: 5,
        }).map((packet) => packet[2]),
        text: inner.markers({ start: "<", end: ">" }).text(),
      }).skipErrors(({ bytes }) => damage.push(...bytes));
      // Only `idle` ends the false packet in front.
      await device.write([0xAA, 99, 0x3C, 0x78, 0x3E, 0xAA, 4, 7, 0xA9]);
      assert.deepEqual(
        [await host.readFrame(mixed), await host.readFrame(mixed)],
        [{ kind: "text", message: "x" }, { kind: "packet", message: 7 }],
      );
      assert.deepEqual(damage, [0xAA, 99]);
      await Promise.all([host.close(), device.close()]);
    }
  });
}
