/**
 * The notices that must go with a binary of the native library, made from
 * `cargo metadata` and the crates' own licence files.
 *
 * @module
 */
import { dirname, join } from "node:path";
import { CRATE } from "./cargo.ts";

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
  const sections = [...texts].map(([text, labels]) =>
    `## ${labels.join(", ")}\n\n\`\`\`\`text\n${text}\n\`\`\`\``
  );
  return [INTRODUCTION, entries.join("\n"), ...sections].join("\n\n") + "\n";
}

async function metadata(targets: string[]): Promise<Metadata> {
  const { success, stdout } = await new Deno.Command("cargo", {
    args: [
      "metadata",
      "--format-version=1",
      "--locked",
      ...targets.map((target) => `--filter-platform=${target}`),
    ],
    cwd: CRATE,
    stderr: "inherit",
  }).output();
  if (!success) {
    throw new Error("Cannot list the crates: cargo metadata failed");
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
