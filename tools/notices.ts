/**
 * The notices that must go with a binary of the native library or of the
 * command, made from their dependencies' own licence files.
 *
 * @module
 */
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import config from "../deno.json" with { type: "json" };
import { CRATE } from "./cargo.ts";
import { ENTRY } from "./command.ts";

interface Crate {
  id: string;
  name: string;
  version: string;
  authors: string[];
  license: string | null;
  repository: string | null;
  manifest_path: string;
  targets: { kind: string[] }[];
}

interface Metadata {
  packages: Crate[];
  resolve: {
    root: string;
    nodes: {
      id: string;
      deps: { pkg: string; dep_kinds: { kind: string | null }[] }[];
    }[];
  };
}

const LICENCE_FILE = /^(licen[cs]e|copying|copyright|notice|unlicense)/i;

const INTRODUCTION = `# Third-party notices

baudwire's native library is built from the Rust standard library (MIT OR
Apache-2.0, copyright The Rust Project Contributors,
https://github.com/rust-lang/rust) and the crates below, unmodified. The source
code of each is available under its licence, at the address given and as the
published crate of that name and version.`;

/** The notices, in Markdown, for the libraries of all of `targets`. */
export async function notices(targets: string[]): Promise<string> {
  const crates = linkedCrates(await metadata(targets));
  // Many crates carry the same text: each is printed once, with their names.
  const texts = new Map<string, string[]>();
  const entries: string[] = [];
  for (const crate of crates) {
    const label = `${crate.name} ${crate.version}`;
    if (crate.license === null) {
      throw new Error(`Cannot pack ${label}: it declares no licence`);
    }
    const authors = crate.authors.join(", ") || `the ${crate.name} authors`;
    const source = crate.repository === null ? "" : `; ${crate.repository}`;
    entries.push(`- ${label}: ${crate.license}; by ${authors}${source}`);
    for (const text of await licenceTexts(dirname(crate.manifest_path))) {
      texts.set(text, [...texts.get(text) ?? [], label]);
    }
  }
  const sections = [...texts].map(([text, labels]) => section(labels, text));
  return [INTRODUCTION, entries.join("\n"), ...sections].join("\n\n") + "\n";
}

/** The notices, in Markdown, for the npm packages in the compiled command. */
export async function commandNotices(): Promise<string> {
  const { npmPackages } = await jsonOf<{ npmPackages: object }>(
    Deno.execPath(),
    ["info", "--json", ENTRY],
  );
  const inPage = config.imports.uplot.replace("npm:", "");
  const sections = [...Object.keys(npmPackages), inPage].map(async (label) => {
    // Deno resolves a path only in a package that it has loaded.
    await import(`npm:${label}`);
    const manifest = import.meta.resolve(`npm:${label}/package.json`);
    const texts = await licenceTexts(dirname(fileURLToPath(manifest)));
    if (texts.size === 0) {
      throw new Error(`Cannot pack ${label}: it has no licence file`);
    }
    return section([label], [...texts].join("\n\n"));
  });
  const heading = "# The command's npm packages";
  return [heading, ...await Promise.all(sections)].join("\n\n") + "\n";
}

function section(labels: string[], text: string): string {
  return `## ${labels.join(", ")}\n\n\`\`\`\`text\n${text}\n\`\`\`\``;
}

function metadata(targets: string[]): Promise<Metadata> {
  return jsonOf("cargo", [
    "metadata",
    "--format-version=1",
    "--locked",
    ...targets.map((target) => `--filter-platform=${target}`),
  ]);
}

async function jsonOf<T>(command: string, args: string[]): Promise<T> {
  const { success, stdout } = await new Deno.Command(command, {
    args,
    cwd: CRATE,
    stderr: "inherit",
  }).output();
  if (!success) {
    throw new Error(
      `Cannot list the dependencies: ${command} ${args[0]} failed`,
    );
  }
  return JSON.parse(new TextDecoder().decode(stdout));
}

/** Macros and the dependencies of builds and tests leave no code behind. */
function linkedCrates({ packages, resolve }: Metadata): Crate[] {
  const macros = packages
    .filter(({ targets }) => targets.some((t) => t.kind.includes("proc-macro")))
    .map(({ id }) => id);
  const linked = new Set([resolve.root]);
  for (const id of linked) {
    const { deps } = resolve.nodes.find((node) => node.id === id)!;
    for (const { pkg, dep_kinds } of deps) {
      const isNormal = dep_kinds.some(({ kind }) => kind === null);
      if (isNormal && !macros.includes(pkg)) linked.add(pkg);
    }
  }
  return packages.filter(({ id }) => id !== resolve.root && linked.has(id));
}

async function licenceTexts(folder: string): Promise<Set<string>> {
  const names = (await Array.fromAsync(Deno.readDir(folder)))
    .filter(({ isFile, name }) => isFile && LICENCE_FILE.test(name))
    .map(({ name }) => name)
    .sort();
  const texts = await Promise.all(
    names.map((name) => Deno.readTextFile(join(folder, name))),
  );
  return new Set(texts.map((text) => text.replaceAll("\r", "").trimEnd()));
}
