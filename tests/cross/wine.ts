import { join, relative } from "node:path";
import { CROSS, ROOT } from "../../tools/cross/toolchain.ts";
import { capture } from "./foreign.ts";

/** A path under `CROSS`, as a Windows program sees it. */
export function windowsPath(path: string) {
  return `Z:/opt/${relative(CROSS, path)}`.replaceAll("/", "\\");
}

/**
 * Runs a Windows program in the repository, beside the server that makes its COM
 * ports. Wine gives a COM name to every serial device that it finds, so it gets
 * a /dev of its own with none in it. It has no network but loopback, and all
 * its processes end with the program.
 */
export async function underWine(command: string[], env = {}) {
  const home = join(CROSS, "windows/home");
  await Deno.mkdir(home, { recursive: true });
  const variables = {
    PATH: "/usr/bin",
    HOME: "/home",
    XDG_RUNTIME_DIR: "/tmp",
    WINEPREFIX: "/home/prefix",
    WINEDEBUG: "-all",
    NO_COLOR: "1",
    ...env,
  };
  return await capture([
    ...["bwrap", "--die-with-parent", "--unshare-pid", "--unshare-net"],
    ...["--ro-bind", join(CROSS, "windows/root"), "/"],
    ...["--dev", "/dev", "--proc", "/proc", "--tmpfs", "/tmp"],
    ...["--bind", home, "/home"],
    ...["--ro-bind", ROOT, "/mnt", "--chdir", "/mnt"],
    // Apart from the repository, because `.cache` may be a link.
    ...["--ro-bind", CROSS, "/opt"],
    ...["--ro-bind", Deno.execPath(), "/tmp/deno"],
    "--clearenv",
    ...Object.entries(variables).flatMap((pair) => ["--setenv", ...pair]),
    ...[
      "/tmp/deno",
      "run",
      "--allow-all",
      "tests/cross/port_server.ts",
      ...command,
    ],
  ]);
}
