// `node:util` for Deno 1.41, whose `parseArgs` gives no tokens.
import * as util from "node:util";

export * from "node:util";

export function parseArgs(config) {
  const { values, positionals } = util.parseArgs(config);
  const tokens = [
    ...positionals.map((value) => ({ kind: "positional", value })),
    ...Object.entries(values).map(([name, value]) => ({
      kind: "option",
      name,
      rawName: `--${name}`,
      value: value === true ? undefined : value,
    })),
  ];
  return { values, positionals, tokens };
}
