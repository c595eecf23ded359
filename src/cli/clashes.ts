/** Options that contradict each other, in whichever command has both. */
import type { Arguments } from "./arguments.ts";
import { UsageError } from "./errors.ts";

const CLASHES = [
  ["json", "csv"],
  ["hex", "values"],
  ["device", "framing"],
  ["local-echo", "no-local-echo"],
  ...["json", "csv", "hex", "values"].map((name) => ["raw", name]),
  ...["until", "until-regex", "fail", "fail-regex"]
    .map((name) => ["no-reply", name]),
];
/** These may be given together, since JSON and CSV hold hex too. */
const ALTERNATIVES = [["hex", "json"], ["hex", "csv"]];

export function refuseClashes(args: Arguments): void {
  const clash = CLASHES.find((pair) => pair.every((name) => args.has(name)));
  if (clash) throw new UsageError(`Use --${clash.join(" or --")}, not both`);
}

/** Whether `args` have an option that wins over this key of a profile. */
export function isOverruled(key: string, args: Arguments): boolean {
  return [...CLASHES, ...ALTERNATIVES].some((pair) =>
    pair.includes(key) && pair.some((name) => args.has(name))
  );
}
