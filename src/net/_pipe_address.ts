/**
 * The address of a pipe, for `openPort`. What the parser would read as syntax,
 * or trim, is percent-encoded.
 */
export function pipeAddress(path: string): string {
  const special = /(?<!^\\\\)\?|%(?=[\da-f]{2})|\p{Cc}|\s$/giu;
  return `pipe:${path.replace(special, encodeURIComponent)}`;
}
