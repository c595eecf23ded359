/** Writes a framing and its messages as a device file, in YAML. */
import {
  type Description,
  formatDescription,
  VERSION_KEY,
} from "../../description/mod.ts";
import { plural } from "../../util/describe.ts";
import { toHex } from "../../util/hex.ts";
import { toLatin1 } from "../../util/latin1.ts";
import type { Condition, Message, Value } from "./message.ts";

/** All of `messages` have values. */
export function formatDeviceFile(
  description: Description,
  messages: Message[],
): string {
  const { [VERSION_KEY]: _, ...framing } = JSON.parse(
    formatDescription(description),
  );
  return [
    "# The fields are guessed from how their bytes change. Give them their names,",
    "# and add a scale and a unit. Each comment has the range in the capture.",
    "baudwireDevice: 1",
    ...block("framing", framing),
    "messages:",
    ...messages.flatMap((message) =>
      messageLines(message, messages.length > 1)
    ),
    "",
  ].join("\n");
}

function messageLines(message: Message, isNamed: boolean): string[] {
  const { name, when, separator, count, values } = message;
  const conditions = when.map(conditionKeys);
  const prefix = isNamed && name ? `${name}_` : "";
  const [first, ...rest] = [
    ...when.length > 0
      ? [`when: ${flow(when.length > 1 ? conditions : conditions[0])}`]
      : [],
    ...separator ? [`separator: ${flow(separator)}`] : [],
    "values:",
    ...values.map((value) =>
      `  ${word(prefix + value.name)}: ${flow(value.place)} # ${
        remarkOn(value)
      }`
    ),
  ];
  return [
    `  - ${first} # ${plural(count, "frame")}`,
    ...rest.map((line) => `    ${line}`),
  ];
}

function conditionKeys(condition: Condition): object {
  if ("length" in condition) return condition;
  const { at, bytes } = condition;
  const text = toLatin1(bytes);
  return at === 0 && /^[ -~]{2,}$/.test(text)
    ? { text }
    : { at, hex: toHex(bytes, " ").toUpperCase() };
}

function remarkOn({ place, least, most, step, other }: Value): string {
  const isSingle = "type" in place && place.type.startsWith("f32");
  const show = (value: number) => +value.toPrecision(isSingle ? 6 : 15);
  return `${show(least)} to ${show(most)}` +
    (other ? `, or ${other.least} to ${other.most} as ${other.type}` : "") +
    (step ? `; a counter, in steps of ${show(step)}` : "");
}

/** The framing and the members of a `oneOf` take a line for each key. */
function block(key: string, value: object): string[] {
  const lines = Object.entries(value).flatMap(([name, each]) =>
    key === "members" || name === "members"
      ? block(name, each)
      : `${word(name)}: ${flow(each, name)}`
  );
  return [`${word(key)}:`, ...lines.map((line) => `  ${line}`)];
}

/** Only the keys that hold one of our own words go without quotes. */
function flow(value: unknown, key = ""): string {
  if (Array.isArray(value)) {
    return `[${value.map((each) => flow(each)).join(", ")}]`;
  }
  if (typeof value !== "object") {
    return ["type", "algorithm", "method"].includes(key)
      ? word(String(value))
      : quoted(value);
  }
  const entries = Object.entries(value!)
    .map(([name, each]) => `${word(name)}: ${flow(each, name)}`);
  return `{ ${entries.join(", ")} }`;
}

function word(text: string): string {
  const isPlain = /^[a-z]\w*$/i.test(text) &&
    !/^(true|false|null)$/i.test(text);
  return isPlain ? text : quoted(text);
}

const quoted = (value: unknown): string => JSON.stringify(value);
