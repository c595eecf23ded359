// The emulated PC: what is on its disk, what is plugged into it, and one run.

import { cpSync, existsSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { builtLibraryPath } from "../../src/serial/library/library_path.ts";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const tools = join(repository, ".cache/uart");
const busybox = join(tools, "root/bin/busybox");

/**
 * Only a guest that hangs lasts this long, however loaded the host is. The
 * `timeout` program also ends one whose test was killed.
 */
const TIME_LIMIT = "8m";

/** Whether `.ci/uart-tools` has run. */
export const hasTools = existsSync(join(tools, "stamp"));

async function run(command: string, ...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(command, { args })
    .output();
  const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
  if (!success) throw new Error(`${command} failed: ${text(stderr)}`);
  return text(stdout);
}

/** Writes `work/initrd`: BusyBox, drivers, this Deno and this checkout. */
async function packDisk(
  work: string,
  module: string,
  filter: string,
): Promise<void> {
  const disk = join(work, "disk");
  const copy = (from: string, to: string) =>
    cpSync(from, join(disk, to), { recursive: true, dereference: true });

  copy(join(repository, "tests/uart/guest/init"), "init");
  copy(busybox, "bin/busybox");
  copy(join(tools, "kernel"), "modules");
  copy(Deno.execPath(), "bin/deno");
  const library = builtLibraryPath();
  const needed = await run("ldd", Deno.execPath(), library);
  for (const [path] of needed.matchAll(/\/\S+(?= \(0x)/g)) {
    const isLoader = basename(path).startsWith("ld-");
    copy(path, isLoader ? path : join("lib", basename(path)));
  }
  const sources = ["deno.json", "mod.ts", "src", "examples", "tests/uart"];
  for (
    const path of [...sources, "tests/support", relative(repository, library)]
  ) {
    copy(join(repository, path), join("baudwire", path));
  }
  await Deno.writeTextFile(join(disk, "module"), module);
  await Deno.writeTextFile(join(disk, "filter"), filter);

  const pack = 'cd "$1" && chmod -R a+rX . && ' +
    'find . | "$2" cpio -o -H newc -R 0:0 >../initrd';
  await run("sh", "-c", pack, "sh", disk, busybox);
}

/** `guest/hardware.ts` names what the guest makes of these. */
const HARDWARE = `
  -nodefaults -no-user-config -no-reboot -display none -nic none
  -accel tcg -cpu max -m 1024
  -chardev stdio,id=console,signal=off,logfile=console.log
  -device isa-serial,chardev=console
  -chardev serial,id=uart,path=uart.plug
  -device isa-serial,chardev=uart
  -chardev socket,id=monitor,path=monitor.sock,server=on,wait=off
  -mon monitor,mode=control
  -chardev socket,id=monitor-cable,path=monitor.sock
  -device pci-serial,chardev=monitor-cable
  -device qemu-xhci
  -chardev serial,id=ftdi,path=ftdi.plug
  -device usb-serial,id=ftdi,chardev=ftdi,serial=ftdi
  -chardev serial,id=spare,path=spare.plug
`.trim().split(/\s+/);

/**
 * Boots the machine, which runs the checks of `module` whose names hold
 * `filter`, and returns all that it printed. `.cache/uart/console.log` shows
 * that as it comes.
 */
export async function runGuest(module: string, filter = ""): Promise<string> {
  const work = await Deno.makeTempDir({ prefix: "baudwire-uart-" });
  try {
    await packDisk(work, module, filter);
    await Deno.symlink(join(tools, "console.log"), join(work, "console.log"));
    const plugs = ["uart", "ftdi", "spare"].map((id) => `${work}/${id}.plug`);
    await run("mkfifo", ...plugs);
    const plug = join(work, "plug.so");
    const source = join(repository, "tests/uart/plug.c");
    await run("cc", "-shared", "-fPIC", "-o", plug, source);

    const root = join(tools, "root");
    const { stdout, stderr } = await new Deno.Command(
      "timeout",
      {
        args: [
          ...["--foreground", "--signal=KILL", TIME_LIMIT],
          `${root}/usr/bin/qemu-system-x86_64`,
          ...HARDWARE,
          ...["-L", `${root}/usr/share/qemu`],
          ...["-L", `${root}/usr/share/seabios`],
          ...["-kernel", join(tools, "kernel/vmlinuz"), "-initrd", "initrd"],
          // A starved emulator fails the kernel's check of its timer.
          "-append",
          "console=ttyS0 loglevel=3 panic=-1 no_timer_check mitigations=off " +
          "baudwire.guest",
        ],
        cwd: work,
        env: {
          LD_PRELOAD: plug,
          LD_LIBRARY_PATH:
            `${root}/usr/lib/x86_64-linux-gnu:${root}/lib/x86_64-linux-gnu`,
          QEMU_MODULE_DIR: `${root}/usr/lib/x86_64-linux-gnu/qemu`,
        },
        stdin: "null",
      },
    ).output();
    return [stdout, stderr]
      .map((bytes) => new TextDecoder().decode(bytes).replaceAll("\r", ""))
      .join("");
  } finally {
    await Deno.remove(work, { recursive: true });
  }
}
