import type { Port, Traffic } from "../port/mod.ts";

/**
 * As `port.tap`, but the unread input comes first, as if it arrived at `time`.
 * A greeting can arrive while the port opens, before any tap.
 */
export function tapWithUnread(
  port: Port,
  listener: (traffic: Traffic) => void,
  time: number = performance.now(),
): Disposable {
  const bytes = port.peek();
  if (bytes.length > 0) listener({ direction: "in", bytes, time });
  return port.tap(listener);
}
