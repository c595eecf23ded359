/** The files of a transfer, on this machine. */
import { readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import process from "node:process";
import type { ModemFile } from "../../../xmodem/mod.ts";
import { fileError } from "../../errors.ts";

/** The most that is read into memory, as the receivers' default limit. */
const MAX_SIZE = 256 * 1024 * 1024;
/** Leaves room for a number within the usual limit of 255 bytes. */
const MAX_NAME_BYTES = 240;

/** The name of a file that is being saved, with the id of the saving process. */
const PART = /^\.baudwire-(\d+)-[\da-f-]{36}\.part$/;

/** Reads all files now, so that a wrong path stops nothing halfway. */
export async function readFiles(paths: string[]): Promise<ModemFile[]> {
  const files = [];
  for (const path of paths) {
    try {
      const { size, mtime, isCharDevice } = await Deno.stat(path);
      if (isCharDevice) throw new Error("it is a device; name a file");
      if (size > MAX_SIZE) throw new Error("it is larger than 256 MiB");
      const data = await Deno.readFile(path);
      files.push({ name: basename(path), data, modified: mtime ?? undefined });
    } catch (error) {
      throw fileError(`Cannot read ${path}`, error);
    }
  }
  return files;
}

/**
 * Makes `folder`, and fails now if a download could not be saved there. It
 * removes the cut files of downloads that were killed.
 */
export async function prepareFolder(folder: string): Promise<void> {
  try {
    await Deno.mkdir(folder, { recursive: true });
    const part = newPart(folder);
    await Deno.writeFile(part, new Uint8Array(), { createNew: true });
    await Deno.remove(part);
  } catch (error) {
    throw fileError(`Cannot save files in ${folder}`, error);
  }
  for (const name of await readdir(folder).catch(() => [])) {
    const pid = PART.exec(name)?.[1];
    if (pid && hasEnded(+pid)) await succeeds(Deno.remove(join(folder, name)));
  }
}

function newPart(folder: string): string {
  return join(folder, `.baudwire-${Deno.pid}-${crypto.randomUUID()}.part`);
}

function hasEnded(pid: number): boolean {
  try {
    // Signal 0 is not sent: it only asks whether the process exists.
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === "ESRCH";
  }
}

/** A received name, changed so that `os` takes it for a plain file's. */
export function localName(name: string, os: string = Deno.build.os): string {
  const room = new Uint8Array(MAX_NAME_BYTES);
  const short = name.slice(0, new TextEncoder().encodeInto(name, room).read);
  if (os !== "windows") return short;
  return short.replace(/[<>:"|?*]|[. ]$/g, "_")
    .replace(
      /^(?=(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$))/i,
      "_",
    );
}

/**
 * Saves `file` in `folder`, and returns its path. If the name is taken, it adds
 * ".1", ".2" and so on, unless told to `overwrite`. It follows no link. The file
 * gets its name only when all of it is on the disk.
 */
export async function saveFile(
  folder: string,
  { name, data, modified }: ModemFile,
  overwrite: boolean,
): Promise<string> {
  const wanted = join(folder, localName(name));
  const part = newPart(folder);
  try {
    {
      using file = await Deno.open(part, { write: true, createNew: true });
      for (let at = 0; at < data.length;) {
        at += await file.write(data.subarray(at));
      }
      // Not every file system takes every date, and the data matters more.
      if (modified) await file.utime(modified, modified).catch(() => {});
      await file.syncData();
    }
    // A folder of that name cannot be replaced, and then the file gets a number.
    if (overwrite && await succeeds(Deno.rename(part, wanted))) return wanted;
    for (let number = 0;; number++) {
      const path = number === 0 ? wanted : `${wanted}.${number}`;
      // A hard link takes a name only if it is free. FAT has no links.
      if (await succeeds(Deno.link(part, path))) return path;
      if (await exists(path)) continue;
      await Deno.rename(part, path);
      return path;
    }
  } catch (error) {
    throw fileError(`Cannot save ${wanted}`, error);
  } finally {
    await succeeds(Deno.remove(part));
  }
}

function succeeds(work: Promise<unknown>): Promise<boolean> {
  return work.then(() => true, () => false);
}

function exists(path: string): Promise<boolean> {
  return Deno.lstat(path).then(() => true, (error) => {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  });
}
