import { cancellable } from "../../util/wait.ts";
import { variable } from "../environment.ts";

/** How a toolchain's programs begin, for each `e_machine` of ELF. */
const TOOLCHAINS: Record<number, string> = {
  8: "mips",
  40: "arm",
  83: "avr",
  94: "xtensa",
  105: "msp430",
  183: "aarch64",
  243: "riscv",
};
/** Milliseconds for one run. The device's output waits for it. */
const TIME_LIMIT = 5000;

/**
 * The addr2line on the PATH that is made for `machine`. Failing that, LLVM's
 * or the system's own, which read the debug data of most processors.
 */
export function findAddr2line(machine: number): string | undefined {
  const folders = variable("PATH")
    ?.split(Deno.build.os === "windows" ? ";" : ":").filter(Boolean) ?? [];
  const programs = folders.flatMap((folder) => {
    try {
      return [...Deno.readDirSync(folder)]
        .filter(({ name }) => name.includes("addr2line"))
        .map(({ name }) => ({ name, path: `${folder}/${name}` }));
    } catch {
      return [];
    }
  });
  const prefixes = [`${TOOLCHAINS[machine]}.*-`, "llvm-", ""];
  return prefixes.flatMap((prefix) => {
    const fits = new RegExp(`^${prefix}addr2line(\\.exe)?$`);
    return programs.filter(({ name }) => fits.test(name));
  })[0]?.path;
}

/** Runs `program`. Each address gets its place, then those it is inlined in. */
export async function addr2line(
  program: string,
  elf: string,
  addresses: bigint[],
  stopped: AbortSignal,
): Promise<Map<bigint, string[]>> {
  const output = await run(
    program,
    ["-pfiaC", "-e", elf, ...addresses.map((a) => `0x${a.toString(16)}`)],
    stopped,
  );
  const places = new Map(addresses.map((address) => [address, [] as string[]]));
  let current: string[] | undefined;
  for (const line of output.split(/\r?\n/)) {
    const [, address, place] = /^(?:(0x[\da-f]+):)?\s*(.*)/i.exec(line)!;
    if (address) current = places.get(BigInt(address));
    const known = place.replace(/ \(discriminator \d+\)$|( at)? \?\?:.*/, "");
    if (known !== "" && known !== "??") current?.push(known);
  }
  return places;
}

async function run(
  program: string,
  args: string[],
  stopped: AbortSignal,
): Promise<string> {
  const child = new Deno.Command(program, {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const { success, stdout, stderr } = await cancellable(
    "get an answer",
    { signal: stopped, timeout: TIME_LIMIT },
    () => child.output(),
  ).catch((error) => {
    child.kill("SIGKILL");
    throw error;
  });
  if (success) return new TextDecoder().decode(stdout);
  throw new Error(
    new TextDecoder().decode(stderr).split("\n")[0] || "it failed",
  );
}
