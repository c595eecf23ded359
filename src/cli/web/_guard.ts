import { Buffer } from "node:buffer";
import { timingSafeEqual } from "node:crypto";

/** Whether `hostname`, as in a URL or an address, is always this machine. */
export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(hostname);
}

/** Why `request` is refused, or undefined if it may be served. */
export function refusal(
  { headers, method, url }: Request,
  secret: string,
  isOnLoopback: boolean,
): string | undefined {
  const host = headers.get("host") ?? "";
  // A site can point a name of its own at 127.0.0.1. The port may be a tunnel's.
  if (isOnLoopback && !isLoopback(host.replace(/:\d+$/, ""))) {
    return "This page is served only as 127.0.0.1 or localhost.";
  }
  const origin = headers.get("origin")?.replace(/^https?:\/\//, "") ?? host;
  // A person may follow the link from a mail or a chat in another tab.
  const isFollowed = headers.get("sec-fetch-dest") === "document";
  const isForeign = /-site$/.test(headers.get("sec-fetch-site") ?? "");
  if (origin !== host || isForeign && !isFollowed) {
    return "Another site may not use this page.";
  }
  const given = Buffer.from(url.split("/")[3] ?? "");
  const wanted = Buffer.from(secret);
  if (given.length !== wanted.length || !timingSafeEqual(given, wanted)) {
    return "Open the whole link that baudwire plot printed.";
  }
  if (method !== "GET" && method !== "HEAD") return "This page is only read.";
}
