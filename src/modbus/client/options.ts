import { checkGap, type RetryOptions, retryPolicy } from "../../channel/mod.ts";
import { checkLimit, checkMilliseconds, refuse } from "../../util/checks.ts";
import { checkMode, type ModbusMode } from "../mode.ts";

/**
 * Options of a {@linkcode ModbusClient}. The default `timeout` is 1000 ms, plus
 * the time that request and reply take on a serial line. `retries` also
 * applies to exceptions 6 (busy) and 11 (no reply behind a gateway). After a timeout
 * the client does not wait for a late reply, unless `grace` is set or the unit
 * ignores every sync request.
 */
export interface ModbusClientOptions extends RetryOptions {
  /** How messages look on the wire. */
  mode: ModbusMode;
  /**
   * Milliseconds of silence before a request. For RTU on a serial port the
   * default is 3.5 characters, and at least 1.75 ms; otherwise 0.
   */
  gap?: number;
  /**
   * Milliseconds of silence after a write to unit 0, which nobody answers,
   * except in "tcp" mode. Default 100.
   */
  broadcastDelay?: number;
  /**
   * The most registers in one request, for a device that stays silent at more.
   * Default 125. It also limits bits, at 16 for each register.
   */
  maxRegisters?: number;
  /**
   * Checks of a reply that the device is known to fail. "transactionId" and
   * "length" are fields of Modbus TCP.
   */
  ignore?: ("transactionId" | "unitId" | "length")[];
  /**
   * The most requests in flight in "tcp" mode; default 1. With more, a reply
   * that a gateway cuts short can take the start of the next as its end.
   */
  concurrency?: number;
}

/** Options of one call. `timeout` and `retries` apply to each of its requests. */
export type CallOptions = RetryOptions & {
  signal?: AbortSignal;
  maxRegisters?: number;
};

/** The checks of a reply that `ignore` can turn off. */
export const REPLY_CHECKS = ["transactionId", "unitId", "length"] as const;
const DEFAULT_BROADCAST_DELAY = 100;
/** Far below the number of transaction ids. */
const MAX_CONCURRENCY = 4096;

/** A client's options for its requests, checked, with their defaults. */
export interface ClientSettings {
  mode: ModbusMode;
  /** Unset, it follows the baud rate. */
  gap: number | undefined;
  broadcastDelay: number;
  ignore: Record<typeof REPLY_CHECKS[number], boolean>;
  concurrency: number;
}

export function checkClientOptions(
  options: ModbusClientOptions,
): ClientSettings {
  const mode = checkMode(options?.mode);
  const { gap, ignore = [], concurrency = 1 } = options;
  retryPolicy(options);
  checkGap(gap ?? 0);
  const wanted = `an array of "${REPLY_CHECKS.join('", "')}"`;
  if (!Array.isArray(ignore)) refuse("ignore", ignore, wanted);
  for (const check of ignore) {
    if (!REPLY_CHECKS.includes(check)) {
      refuse("a check to ignore", check, wanted);
    }
  }
  checkLimit("concurrency", concurrency, 1);
  if (concurrency > 1 && (mode !== "tcp" || ignore.includes("transactionId"))) {
    refuse(
      "concurrency",
      concurrency,
      "1, since the replies have no usable id",
    );
  }
  return {
    mode,
    gap,
    broadcastDelay: checkMilliseconds(
      "broadcastDelay",
      options.broadcastDelay ?? DEFAULT_BROADCAST_DELAY,
    ),
    ignore: {
      transactionId: ignore.includes("transactionId"),
      unitId: ignore.includes("unitId"),
      length: ignore.includes("length"),
    },
    concurrency: Math.min(concurrency, MAX_CONCURRENCY),
  };
}
