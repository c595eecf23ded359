/** An environment variable; undefined if it is empty, or may not be read. */
export function variable(name: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable: name });
  return state === "granted" && Deno.env.get(name) || undefined;
}

/** What is at `path`; undefined if nothing is, or if it may not be read. */
export function fileInfo(path: string): Deno.FileInfo | undefined {
  try {
    const { state } = Deno.permissions.querySync({ name: "read", path });
    return state === "granted" ? Deno.statSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Does with a leading "~" what a shell would have done. */
export function expandHome(path: string): string {
  const home = variable("HOME") ?? variable("USERPROFILE");
  return path.replace(/^~(?=[\\/]|$)/, (tilde) => home ?? tilde);
}
