/** Bundles code for browsers, and shows a page in headless Chromium. */
import { join } from "node:path";
import { tempFolder } from "../cli/process.ts";
import { ROOT } from "../support/entries.ts";
import { output } from "./peer.ts";

export const BUNDLER = join(ROOT, ".cache/peers-bundler");
export const CHROMIUM = Deno.env.get("CHROMIUM") ?? "/usr/bin/chromium";

export function bundle(path, flags = ["--minify"]) {
  const args = ["bundle", "--platform=browser", ...flags, path];
  return output(Deno.execPath(), args, { DENO_DIR: BUNDLER });
}

/** `log` resolves with its standard error, when its last process has ended. */
export function startChromium(
  url,
  { args = [], env = {}, preferences = {} } = {},
) {
  const profile = tempFolder();
  Deno.mkdirSync(`${profile.path}/Default`);
  profile.file("Default/Preferences", JSON.stringify(preferences));
  const browser = new Deno.Command(CHROMIUM, {
    args: [
      "--headless",
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      // It does not start as root otherwise.
      ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
      `--user-data-dir=${profile.path}`,
      ...args,
      url,
    ],
    env,
    stdout: "null",
    stderr: "piped",
  }).spawn();
  const log = new Response(browser.stderr).text();
  return {
    log,
    profile: profile.path,
    async [Symbol.asyncDispose]() {
      await browser[Symbol.asyncDispose]();
      await log;
      profile[Symbol.dispose]();
    },
  };
}
