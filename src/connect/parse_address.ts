import { type Endpoint, isHostname } from "../net/endpoint.ts";
import { either } from "../util/words.ts";

/** What an address names. `options` holds its parameters, converted. */
export type ParsedAddress =
  & { options: Record<string, unknown> }
  & (
    | { kind: "serial" | "pipe"; path: string }
    | { kind: "tcp" | "udp"; endpoint: Endpoint }
    | { kind: "rfc2217"; endpoint: Endpoint }
    | {
      kind: "usb";
      filter: "latest" | "new" | {
        usbVendorId: number;
        usbProductId: number;
        serialNumber?: string;
      };
    }
  );

const MAX_LENGTH = 4096;
const FORMS = "use a device such as /dev/ttyUSB0 or COM3, " +
  "usb:VENDOR:PRODUCT, tcp://HOST:PORT, udp://HOST:PORT, " +
  "rfc2217://HOST:PORT or pipe:PATH";

/** A bad part, and how to correct it; `parseAddress` adds the address. */
class BadPart extends Error {}

/** Quoted and cut short, with every invisible character spelt out. */
function quote(text: string): string {
  const shown = text.length > 120 ? `${text.slice(0, 120)}…` : text;
  const spell = (char: string) => `\\u{${char.codePointAt(0)!.toString(16)}}`;
  return `"${shown.replace(/[\p{C}\p{Z}](?<! )/gu, spell)}"`;
}

/** A "%" that begins no escape stands for itself, and so does "+". */
function unescape(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      throw new BadPart(`${quote(run)} is not UTF-8; write a "%" as %25`);
    }
  });
}

function parseEndpoint(text: string, listening: boolean): Endpoint {
  const colon = text.lastIndexOf(":");
  if (colon < 0 || text.endsWith("]") || colon === text.length - 1) {
    throw new BadPart("the port number is missing; write HOST:PORT");
  }
  const host = text.slice(0, colon) || (listening ? "127.0.0.1" : "");
  const port = text.slice(colon + 1);
  const hostname = host.replace(/^\[(.*:.*)\]$/, "$1");
  if (host === "") throw new BadPart("the host is missing; write HOST:PORT");
  if (!isHostname(hostname) || hostname.includes(":") && hostname === host) {
    throw new BadPart(
      `the host ${quote(host)} is not a name or an address; ` +
        "write it as localhost, 192.168.1.5 or, for IPv6, [::1]",
    );
  }
  const least = listening ? 0 : 1;
  if (!/^\d+$/.test(port) || Number(port) < least || Number(port) > 65535) {
    throw new BadPart(
      `the port number is ${quote(port)}; use one from ${least} to 65535`,
    );
  }
  return { hostname, port: Number(port) };
}

function parseUsbId(name: string, text = ""): number {
  if (/^(0x)?[\da-f]{1,4}$/i.test(text)) return parseInt(text, 16);
  throw new BadPart(
    `the ${name} id is ${text ? quote(text) : "missing"}; ` +
      "use four hex digits, as in usb:0403:6001, or use usb:latest or usb:new",
  );
}

/** Converts a parameter's value, which is `undefined` without an "=". */
type Converter = (value: string | undefined, name: string) => unknown;

const text: Converter = (value, name) => {
  if (value) return value;
  throw new BadPart(`${name} has no value; write ${name}=VALUE`);
};

const number: Converter = (value, name) => {
  // Three decimals are refused: "115.200" is somebody's 115200.
  if (/^(\d+(\.\d\d?)?|Infinity)$/.test(value ?? "")) return Number(value);
  throw new BadPart(
    `${name} is ${value ? quote(value) : "empty"}; use a plain number`,
  );
};

const flag: Converter = (value = "true", name) => {
  if (/^(true|1)$/i.test(value)) return true;
  if (/^(false|0)$/i.test(value)) return false;
  throw new BadPart(`${name} is ${quote(value)}; use true or false`);
};

const word: Converter = (value, name) => text(value?.toLowerCase(), name);

/** Serial parameters are allowed everywhere, and ignored where they must be. */
const COMMON: Record<string, Converter> = {
  baudRate: number,
  dataBits: number,
  stopBits: number,
  parity: word,
  flowControl: word,
  exclusive: flag,
  hangUpOnClose: flag,
  lowLatency: flag,
  rs485: (value, name) => flag(value, name) ? {} : undefined,
  dataTerminalReady: flag,
  requestToSend: flag,
  encoding: text,
  newline: text,
  writeNewline: text,
  localEcho: flag,
  timeout: number,
  readTimeout: number,
  writeTimeout: number,
  bufferSize: number,
  charDelay: number,
};

const PARAMETERS: Record<ParsedAddress["kind"], Record<string, Converter>> = {
  serial: COMMON,
  usb: COMMON,
  rfc2217: COMMON,
  pipe: { allowHalfOpen: flag, ...COMMON },
  tcp: { allowHalfOpen: flag, noDelay: flag, keepAlive: flag, ...COMMON },
  udp: {
    listen: flag,
    local: (value) => parseEndpoint(value ?? "", true),
    broadcast: flag,
    multicastGroup: text,
    ...COMMON,
  },
};

function parseQuery(
  query: string,
  known: Record<string, Converter>,
): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const parameter of query.split("&").filter(Boolean)) {
    const [name, ...value] = parameter.split("=");
    if (!Object.hasOwn(known, name)) {
      const names = Object.keys(known);
      const alike = names.filter((known) =>
        known.toLowerCase().startsWith(name.trim().toLowerCase())
      );
      throw new BadPart(
        `${quote(name)} is not a parameter of this kind of port; ` +
          `use ${(alike.length > 0 ? alike : names).join(", ")}`,
      );
    }
    if (Object.hasOwn(options, name)) {
      throw new BadPart(`${name} is given twice; keep one`);
    }
    options[name] = known[name](
      value.length > 0 ? unescape(value.join("=")) : undefined,
      name,
    );
  }
  return options;
}

function isScheme(
  word: string,
): word is Exclude<ParsedAddress["kind"], "serial"> {
  return word !== "serial" && Object.hasOwn(PARAMETERS, word);
}

function parse(address: string): ParsedAddress {
  if (address.length > MAX_LENGTH) {
    throw new BadPart(`it is over ${MAX_LENGTH} characters long; ${FORMS}`);
  }
  if (/\p{Cc}/u.test(address)) {
    throw new BadPart("it holds a control character; write a CR as %0D");
  }
  // The "?" of a Windows path that begins with \\?\ starts no query.
  const mark = address.search(/(?<!^(pipe:)?\\\\)\?/i);
  const target = mark < 0 ? address : address.slice(0, mark);
  const query = mark < 0 ? "" : address.slice(mark + 1);
  if (target === "") throw new BadPart(`it names no port; ${FORMS}`);

  const prefix = /^(?!COM\d+:$)([^/\\:]{2,}):/i.exec(target)?.[1];
  const kind = prefix?.toLowerCase();
  if (kind === undefined) {
    return { kind: "serial", path: target, options: parseQuery(query, COMMON) };
  }
  if (!isScheme(kind)) {
    throw new BadPart(`${quote(prefix!)} is not a kind of port; ${FORMS}`);
  }
  const rest = target.slice(prefix!.length + 1);
  const options = parseQuery(query, PARAMETERS[kind]);

  if (kind === "pipe") {
    if (rest === "") throw new BadPart("the path is missing; write pipe:PATH");
    return { kind, path: unescape(rest), options };
  }
  if (kind === "usb") {
    const which = rest.toLowerCase();
    if (which === "latest" || which === "new") {
      return { kind, filter: which, options };
    }
    const [vendor, product, ...serial] = rest.split(":");
    const serialNumber = unescape(serial.join(":"));
    if (serial.length > 0 && serialNumber === "") {
      throw new BadPart('the serial number is empty; drop the last ":"');
    }
    const filter = {
      usbVendorId: parseUsbId("vendor", vendor),
      usbProductId: parseUsbId("product", product),
      ...serialNumber && { serialNumber },
    };
    return { kind, filter, options };
  }
  if (!rest.startsWith("//")) {
    throw new BadPart(`"//" is missing; write ${kind}://HOST:PORT`);
  }
  const [authority, ...path] = rest.slice(2).split("/");
  if (path.join("/") !== "") {
    throw new BadPart(
      `it has the path ${quote(`/${path.join("/")}`)}; ` +
        `write ${kind}://HOST:PORT`,
    );
  }
  if (options.listen && options.local) {
    throw new BadPart("listen and local both say where to listen; keep one");
  }
  const endpoint = parseEndpoint(authority, options.listen === true);
  return { kind, endpoint, options };
}

/**
 * Takes an address apart, or throws a `TypeError` that names its bad part.
 * Whether a parameter's value is in range is for the open function to say.
 */
export function parseAddress(address: string): ParsedAddress {
  if (typeof address !== "string") {
    throw new TypeError(
      `Cannot open ${Deno.inspect(address)}: an address is a string; ${FORMS}`,
    );
  }
  try {
    return parse(address.trim());
  } catch (error) {
    if (!(error instanceof BadPart)) throw error;
    throw new TypeError(`Cannot open ${quote(address)}: ${error.message}`);
  }
}

/** Where a server listens, and what it speaks. */
export interface ListenAddress {
  scheme: string;
  endpoint: Endpoint;
}

/**
 * As `parseAddress`, for a server. The scheme defaults to the first of
 * `schemes` and the host to loopback, so a port number alone will do; 0
 * picks a free one.
 */
export function parseListenAddress(
  address: string,
  schemes: readonly string[],
): ListenAddress {
  const [, given = schemes[0], rest] = /^(?:(\w+):\/\/)?(.*?)\/?$/s
    .exec(address.trim())!;
  const scheme = given.toLowerCase();
  try {
    if (!schemes.includes(scheme)) {
      const forms = schemes.map((scheme) => `${scheme}://HOST:PORT`);
      throw new BadPart(`use ${either(forms)}`);
    }
    // Here brackets are allowed around any host.
    const authority = rest.replace(/^\[([^:]+)\]/, "$1")
      .replace(/^\d+$/, ":$&");
    return { scheme, endpoint: parseEndpoint(authority, true) };
  } catch (error) {
    if (!(error instanceof BadPart)) throw error;
    throw new TypeError(`Cannot listen on ${quote(address)}: ${error.message}`);
  }
}
