import { PortError, type PortErrorCode } from "../port/port_error.ts";
import { errorText } from "../util/describe.ts";

type Explanation = readonly [code: PortErrorCode, text: string];

const RESET: Explanation = ["disconnected", "the other side reset it"];
const BROKEN: Explanation = ["disconnected", "the other side has gone"];
const FORBIDDEN: Explanation = [
  "permission-denied",
  "permission denied; a socket file needs write access, " +
  "and a port number below 1024 needs privileges",
];
const NO_ROUTE: Explanation = [
  "not-found",
  "there is no route to the host; check the address and the network",
];
const NO_NAME: Explanation = [
  "not-found",
  "the host name cannot be resolved; check its spelling and the network",
];
const IN_USE: Explanation = [
  "busy",
  "it is in use; stop the program that has it, or choose another",
];

const BY_SYSTEM_CODE: Record<string, Explanation> = {
  ECONNREFUSED: [
    "refused",
    "connection refused; check that a program listens there",
  ],
  ECONNRESET: RESET,
  ECONNABORTED: RESET,
  EPIPE: BROKEN,
  ENOTCONN: BROKEN,
  ETIMEDOUT: [
    "disconnected",
    "the other side does not answer; check its power and the network",
  ],
  EHOSTUNREACH: NO_ROUTE,
  ENETUNREACH: NO_ROUTE,
  ENETDOWN: NO_ROUTE,
  ENOTFOUND: NO_NAME,
  EAI_AGAIN: NO_NAME,
  ENOENT: [
    "not-found",
    "there is no such pipe or folder; check the path, and start the server first",
  ],
  ENOTDIR: ["not-found", "part of the path is not a folder; check the path"],
  EADDRNOTAVAIL: [
    "not-found",
    "this machine has no such address; use one of its own",
  ],
  EADDRINUSE: IN_USE,
  EBUSY: IN_USE,
  EAGAIN: ["busy", "the server is not accepting; try again later"],
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  EAFNOSUPPORT: ["unsupported", "this system has no IPv6; use IPv4"],
  EMFILE: ["io", "too many files are open; close some, or raise the limit"],
};

/** Deno names a system's error by its class, and gives no `code` on Windows. */
const CODE_BY_CLASS: Record<string, string> = {
  ConnectionRefused: "ECONNREFUSED",
  ConnectionReset: "ECONNRESET",
  ConnectionAborted: "ECONNABORTED",
  BrokenPipe: "EPIPE",
  NotConnected: "ENOTCONN",
  TimedOut: "ETIMEDOUT",
  NetworkUnreachable: "ENETUNREACH",
  NotFound: "ENOENT",
  AddrNotAvailable: "EADDRNOTAVAIL",
  AddrInUse: "EADDRINUSE",
  PermissionDenied: "EACCES",
};

/** The system's name for a failure, such as "ECONNRESET"; else "". */
export function systemCode(error: unknown): string {
  if (!(error instanceof Error)) return "";
  if (/failed to lookup address|os error 1100[1-4]/.test(error.message)) {
    return "ENOTFOUND";
  }
  return CODE_BY_CLASS[error.name] ?? (error as { code?: string }).code ?? "";
}

function explain(cause: unknown): Explanation {
  return BY_SYSTEM_CODE[systemCode(cause)] ??
    ["io", errorText(cause)];
}

/**
 * What to throw for a failure of the system; `verb` is as in "connect to". A
 * missing Deno permission stays as it is: it names its flag, and trying again
 * cannot fix it.
 */
export function netError(verb: string, address: string, cause: unknown): Error {
  if (cause instanceof PortError || cause instanceof Deno.errors.NotCapable) {
    return cause;
  }
  const [code, text] = explain(cause);
  return new PortError(`Cannot ${verb} ${address}: ${text}`, {
    code,
    address,
    cause,
  });
}

/** Whatever fails on a connection that was made, the connection is gone. */
export function connectionLost(address: string, cause: unknown): PortError {
  return new PortError(`Lost ${address}: ${explain(cause)[1]}`, {
    code: "disconnected",
    address,
    cause,
  });
}
