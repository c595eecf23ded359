/**
 * An environment variable that the program may do without. It is read only if
 * that is already allowed, so it never prompts. Empty counts as unset.
 */
export function optionalEnv(variable: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" ? Deno.env.get(variable) || undefined : undefined;
}
