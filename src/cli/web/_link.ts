/** The secret and the port in the page's link, and opening it. */
import { Buffer } from "node:buffer";
import { join } from "node:path";
import {
  cacheFolders,
  makePrivateFolder,
} from "../../serial/library/cache_folder.ts";
import { variable } from "../environment.ts";

const KEY_FILE = "plot-key";
const KEY_LENGTH = 32;
/** Below the ports that systems give to outgoing connections. */
const PORTS = { first: 20_000, count: 10_000 };

/**
 * The same `identity` gives one user the same secret and port each time, so a
 * page that is open finds a command that was started again. A link never opens
 * the page of another identity.
 */
export async function linkFor(
  identity: string,
): Promise<{ secret: string; port: number }> {
  const key = await crypto.subtle.importKey(
    "raw",
    await userKey().catch(newKey),
    { name: "HMAC", hash: "SHA-256" },
    false,
    ["sign"],
  );
  const digest = Buffer.from(
    await crypto.subtle.sign("HMAC", key, new TextEncoder().encode(identity)),
  );
  return {
    secret: digest.toString("hex", 0, 16),
    port: PORTS.first + digest.readUInt32BE(16) % PORTS.count,
  };
}

function newKey(): Uint8Array<ArrayBuffer> {
  return crypto.getRandomValues(new Uint8Array(KEY_LENGTH));
}

/** Random bytes in a file that only this user can read. */
async function userKey(): Promise<Uint8Array<ArrayBuffer>> {
  const folder = await cacheFolders()[0]();
  await makePrivateFolder(folder);
  const path = join(folder, KEY_FILE);
  const stored = await Deno.readFile(path).catch(() => undefined);
  if (stored?.length === KEY_LENGTH) return stored;
  const key = newKey();
  await Deno.writeFile(path, key, { mode: 0o600 });
  return key;
}

/** Opens `link` if a person sits at this machine's desktop. A failure is silent. */
export function openOnDesktop(link: string): void {
  const { os } = Deno.build;
  const hasDesktop = os === "darwin" || os === "windows" ||
    variable("DISPLAY") || variable("WAYLAND_DISPLAY");
  const browser = variable("BROWSER");
  if (!Deno.stdout.isTerminal() || !hasDesktop) return;
  if (variable("SSH_CONNECTION") || browser === "none") return;
  const opener = { darwin: "open", windows: "explorer" }[os as string];
  try {
    new Deno.Command(browser ?? opener ?? "xdg-open", {
      args: [link],
      stdin: "null",
      stdout: "null",
      stderr: "null",
      // Or else Ctrl-C would end a browser that this started.
      detached: true,
    }).spawn().unref();
  } catch {
    // The link has been printed.
  }
}
