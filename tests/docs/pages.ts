/** Reads the manual: its pages, their code blocks, links and headings. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/entries.ts";

export interface Block {
  /** The words after the opening fence: `["ts", "no-run"]`. */
  info: string[];
  /** The line of the opening fence, from 1. */
  line: number;
  code: string;
}

/** The manual's pages, relative to the repository. */
export function pagePaths(): string[] {
  const docs = readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`);
  return ["README.md", ...docs.sort()]
    .filter((path) => existsSync(join(ROOT, path)));
}

export function readPage(path: string): { blocks: Block[]; prose: string } {
  return parse(readFileSync(join(ROOT, path), "utf8"));
}

/** Parts Markdown into its fenced blocks and the rest. */
export function parse(markdown: string): { blocks: Block[]; prose: string } {
  const text = markdown.replaceAll("\r\n", "\n");
  const blocks: Block[] = [];
  const prose = text.replace(
    /^( *)(`{3,})([^`\n]*)\n([^]*?)^ *\2 *$/gm,
    (_, indent, _fence, info, code, offset) => {
      blocks.push({
        info: info.trim().split(/\s+/),
        line: text.slice(0, offset).split("\n").length,
        code: code.replace(new RegExp(`^${indent}`, "gm"), ""),
      });
      return "";
    },
  );
  return { blocks, prose };
}

/** The targets of the links and images that stay inside the repository. */
export function relativeLinks(prose: string): string[] {
  const text = prose.replace(/`[^`]*`/g, "");
  return [...text.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]:\s+(\S+)/gm)]
    .map(([, inline, reference]) => (inline ?? reference)!)
    .filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives the headings. */
export function anchors(prose: string): string[] {
  return [...prose.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading!.toLowerCase().replace(/[^\p{L}\p{N}_ -]/gu, "").replace(/ /g, "-")
  );
}
