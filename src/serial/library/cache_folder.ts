import { dirname, isAbsolute, join, resolve } from "node:path";
import { optionalEnv } from "./environment.ts";

const { os } = Deno.build;
const HOME = os === "windows" ? "LOCALAPPDATA" : "HOME";

/**
 * Where the library may be unpacked, best first. Each is found only when it is
 * needed, since finding it can ask for a permission.
 */
export function cacheFolders(): (() => string | Promise<string>)[] {
  const chosen = optionalEnv("BAUDWIRE_CACHE");
  if (chosen !== undefined) return [() => resolve(chosen)];
  return [() => userFolder(Deno.env.get.bind(Deno.env)), temporaryFolder];
}

/** The flags that the best folder needs, ready to paste into a shell. */
export function cachePermissions(): string {
  const chosen = optionalEnv("BAUDWIRE_CACHE");
  const variable = chosen !== undefined
    ? "BAUDWIRE_CACHE"
    : xdgCacheHome() !== undefined
    ? "XDG_CACHE_HOME"
    : HOME;
  const placeholder = os === "windows" ? `%${HOME}%` : `$${HOME}`;
  const folder = chosen ?? userFolder(() => optionalEnv(HOME) ?? placeholder);
  const flags = ["read", "write", "ffi"]
    .map((name) => `--allow-${name}="${folder}"`);
  return `--allow-env=${variable} ${flags.join(" ")}`;
}

function userFolder(env: (name: string) => string | undefined): string {
  const xdg = xdgCacheHome();
  if (xdg !== undefined) return join(xdg, "baudwire");
  const home = env(HOME);
  if (!home) throw new Error(`${HOME} is not set`);
  if (os === "windows") return join(home, "baudwire");
  return join(home, os === "darwin" ? "Library/Caches" : ".cache", "baudwire");
}

function xdgCacheHome(): string | undefined {
  const folder = os === "linux" ? optionalEnv("XDG_CACHE_HOME") : undefined;
  // The XDG specification has relative paths ignored.
  return folder !== undefined && isAbsolute(folder) ? folder : undefined;
}

/** A fixed name for each user, so that killed runs do not leave many folders. */
async function temporaryFolder(): Promise<string> {
  const { folder, uid } = await probe();
  return join(folder, os === "windows" ? "baudwire" : `baudwire-${uid}`);
}

/**
 * Makes `folder` if it is missing, and rejects if another user could change
 * what is in it between our check of the library and its loading. On Windows
 * the folders above it already belong to one user.
 */
export async function makePrivateFolder(folder: string): Promise<void> {
  await Deno.mkdir(folder, { recursive: true, mode: 0o700 });
  if (os === "windows") return;
  const [link, info] = [await Deno.lstat(folder), await Deno.stat(folder)];
  if (isShared(info)) throw new Error(`other users can write to ${folder}`);
  const owners = [link.uid, info.uid].filter((uid) => uid !== 0);
  if (owners.length === 0) return;
  const user = await currentUser(folder, info);
  if (owners.some((uid) => uid !== user)) {
    throw new Error(`${folder} belongs to another user`);
  }
}

/** Whether its group or everybody may write to it. */
export function isShared({ mode }: Deno.FileInfo): boolean {
  return os !== "windows" && (mode! & 0o022) !== 0;
}

/** This process's user id, without asking for `--allow-sys`. */
async function currentUser(
  folder: string,
  info: Deno.FileInfo,
): Promise<number | null> {
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "uid" });
  if (state === "granted") return Deno.uid();
  try {
    return (await probe(folder)).uid;
  } catch (error) {
    const { code } = error as { code?: string };
    const readOnly = code === "EACCES" || code === "EROFS";
    // Only its owner will get to read a file in a folder closed to all others.
    if (readOnly && (info.mode! & 0o077) === 0) return info.uid;
    throw error;
  }
}

/** Makes a file for a moment, to see where it lands and whose it is. */
async function probe(
  dir?: string,
): Promise<{ folder: string; uid: number | null }> {
  const file = await Deno.makeTempFile({ dir });
  try {
    return { folder: dirname(file), uid: (await Deno.stat(file)).uid };
  } finally {
    await Deno.remove(file);
  }
}
