/** What the user does with the package, by whichever way it came. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { openBrowser } from "../peers/plot/browser.ts";
import { inkOf } from "../peers/plot/support.ts";
import { utf8 } from "../support/bytes.ts";
import { ROOT } from "../support/entries.ts";
import { captures, hasCaptures, readCapture } from "../support/shared.ts";
import { type Machine, output, type RunOptions } from "./machine.ts";

export interface Recording {
  bytes: Uint8Array;
  /** The count of its NMEA sentences, and the hash of them all. */
  frames: number;
  sha256: string;
}

const sentence = utf8("$GPGLL,4916.45,N,12311.12,W,225444,A*31\r\n");
export const ONE_SENTENCE: Recording = {
  bytes: sentence,
  frames: 1,
  sha256: createHash("sha256").update(sentence).digest("hex"),
};

/** Registers a test that is given a real GPS receiver's recording. */
export function testWithRecording(
  name: string,
  test: (t: Deno.TestContext, recording: Recording) => Promise<void>,
): void {
  const suffix = hasCaptures ? "" : " (needs ../shared/captures)";
  Deno.test(name + suffix, { ignore: !hasCaptures }, (t) => {
    const { file, protocols } = captures
      .find(({ file }) => file === "nmea-ublox-max-m8q.bin")!;
    return test(t, { bytes: readCapture(file), ...protocols.nmea! });
  });
}

/** Writes the user's program as `main.ts`, importing from JSR or a clone. */
export function writeProgram(machine: Machine, clone?: string): void {
  const { exports } = JSON.parse(
    Deno.readTextFileSync(join(ROOT, "deno.json")),
  );
  const source = Deno.readTextFileSync(
    join(ROOT, "tests/package/user_program.ts"),
  )
    .replace(
      /(?<=")@baudwire\/serial([^"]*)/g,
      (specifier, entry) =>
        clone === undefined
          ? `jsr:${specifier}`
          : join(clone, exports[`.${entry}`]),
    );
  Deno.writeTextFileSync(join(machine.project, "main.ts"), source);
}

/** Runs the user's program by `command`, and checks what it read. */
export async function assertReads(
  machine: Machine,
  command: string[],
  { bytes, frames, sha256 }: Recording = ONE_SENTENCE,
  options: RunOptions = {},
): Promise<void> {
  const outcome = await machine.run([...command, String(frames)], {
    input: bytes,
    ...options,
  });
  assert.equal(output(outcome), `${sha256}\n`);
}

/** Has the `baudwire` that `command` starts decode, and use its library. */
export async function assertCommandWorks(
  machine: Machine,
  command: string[],
  recording: Recording,
  options: RunOptions = {},
): Promise<void> {
  const decoded = await machine.run([...command, "decode", "-", "--json"], {
    input: recording.bytes,
    ...options,
  });
  assert.equal(output(decoded).trim().split("\n").length, recording.frames);

  const link = join(machine.root, "gps");
  const stop = new AbortController();
  const started = Promise.withResolvers<string>();
  const simulation = machine.run([...command, "simulate", "--link", link], {
    ...options,
    signal: stop.signal,
    onOutput: started.resolve,
  });
  await Promise.race([started.promise, simulation]);
  const monitored = await machine.run(
    [...command, "monitor", link, "--framing=nmea", "--json", "--count=1"],
    options,
  );
  stop.abort();
  monitored.stderr += (await simulation).stderr;
  assert.equal(JSON.parse(output(monitored)).kind, "nmea");
}

/** Has it read a table and a device file with its npm packages, and opens its page. */
export async function assertPlots(
  machine: Machine,
  command: string[],
  options: RunOptions = {},
): Promise<void> {
  const write = (name: string, text: string) =>
    Deno.writeTextFileSync(join(machine.project, name), text);
  write("table.csv", 'n,p (hPa)\n1,"1,013.25"\n2,990\n');
  write(
    "device.yaml",
    "baudwireDevice: 1\nframing: { type: lines }\nmessages:\n  - values: { first: { field: 1 } }\n",
  );
  const plot = [...command, "plot", "table.csv"];
  const csv = await machine.run(
    [...plot, "--device=device.yaml", "--csv"],
    options,
  );
  assert.equal(output(csv), "first\r\n1\r\n2\r\n");

  await using stack = new AsyncDisposableStack();
  const stop = new AbortController();
  const printed = Promise.withResolvers<string>();
  const serving = machine.run([...plot, "--web"], {
    ...options,
    signal: stop.signal,
    onOutput: printed.resolve,
  });
  stack.defer(() => (stop.abort(), serving));
  const link = (await Promise.race([printed.promise, serving.then(output)]))
    .trim();
  const browser = stack.use(await openBrowser());
  const page = stack.use(await browser.open(link));
  await page.shows("tbody tr", /^p \(hPa\) 990 hPa 990 1013.25/m);
  await page.until(inkOf, 1);
  const script = await (await fetch(`${link}main.js`)).text();
  assert.match(script, /uPlot[^]*Copyright[^]*Permission is hereby granted/);
}

/** Has `baudwire` decode with a module of the user's that imports `from`. */
export async function assertLoadsFraming(
  machine: Machine,
  baudwire: string,
  from: string,
): Promise<void> {
  Deno.writeTextFileSync(
    join(machine.project, "pairs.ts"),
    `import { fixedLength } from "${from}"; export default fixedLength(2);`,
  );
  const outcome = await machine.run(
    [baudwire, "decode", "-", "--framing=./pairs.ts", "--json"],
    { input: Uint8Array.of(1, 2) },
  );
  assert.equal(JSON.parse(output(outcome)).hex, "0102");
}

/** The permissions of the manual's first command for `variable`. */
export function documentedFlags(variable: string, value: string): string[] {
  const command = Deno.readTextFileSync(join(ROOT, "docs/shipping.md"))
    .split("```")
    .find((part) => part.startsWith("sh") && part.includes(`env=${variable} `));
  return command!.match(/--allow-\S+/g)!
    .map((flag) => flag.replaceAll('"', "").replace(`$${variable}`, value));
}
