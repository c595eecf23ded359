/** The rules for the files that a command's options tell it to write. */
import {
  type Arguments,
  type Option,
  type Syntax,
  takesPath,
} from "../arguments.ts";
import { fileInfo } from "../environment.ts";
import { UsageError } from "../errors.ts";

const REPLACING = ["save", "record", "pcap"];
const WRITING = [...REPLACING, "log"];

/** --overwrite, if one of `options` makes a file. */
export function overwriteOption(
  options: Record<string, Option>,
): Record<string, Option> {
  const applies = REPLACING.some((name) => name in options);
  return !applies || "overwrite" in options ? {} : {
    overwrite: { help: "replace a file, instead of keeping it as FILE.1" },
  };
}

/** Refuses to write a file that the command line also names for another use. */
export function checkOutputFiles(
  { operands, options }: Syntax,
  args: Arguments,
): void {
  if (!WRITING.some((name) => args.has(name))) return;
  const uses = [
    ...args.operands.map((path, i) =>
      [(operands[i] ?? operands.at(-1)).replace(/\W/g, ""), path] as const
    ),
    ...Object.entries(options).filter(([, { value }]) => takesPath(value ?? ""))
      .flatMap(([name]) =>
        args.texts(name).map((path) => [`--${name}`, path] as const)
      ),
  ];
  for (const name of WRITING) {
    const path = args.text(name);
    if (path === "-" && name !== "pcap") {
      throw new UsageError(`--${name} needs a file's name, and not "-"`);
    }
    const file = path && identify(path);
    const other = file &&
      uses.find(([use, its]) =>
        use !== `--${name}` && identify(its) === file &&
        (WRITING.includes(use.slice(2)) || fileInfo(its))
      );
    if (!other) continue;
    throw new UsageError(
      `--${name} and ${other[0]} both name ${path}; name another file`,
    );
  }
}

/** The same text for each path of one file; none where sharing does no harm. */
function identify(path: string): string | undefined {
  const info = fileInfo(path);
  if (path === "-" || info && !info.isFile && !info.isFifo) return undefined;
  if (info?.ino) return `${info.dev} ${info.ino}`;
  const [, folder, name] = /^(.*[\\/])?(.*)$/s.exec(path)!;
  try {
    return `${Deno.realPathSync(folder ?? ".")}/${name}`;
  } catch {
    // Opening the file reports whatever is wrong.
    return undefined;
  }
}

/**
 * Keeps the file at `path` under the first free name of `path`.1, `path`.2 and
 * so on, and returns that name. An empty file is not worth keeping.
 */
export function keepOldFile(path: string): string | undefined {
  const info = fileInfo(path);
  if (!info?.isFile || info.size === 0) return undefined;
  // A link stays, and so does the place that it leads to.
  const isLink = Deno.lstatSync(path).isSymlink;
  const old = isLink ? Deno.realPathSync(path) : path;
  let number = 1;
  while (fileInfo(`${old}.${number}`)) number++;
  (isLink ? Deno.copyFileSync : Deno.renameSync)(old, `${old}.${number}`);
  return `${old}.${number}`;
}
