import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { pipeAddress } from "../net/_pipe_address.ts";
import { parseAddress, parseListenAddress } from "./parse_address.ts";

const serial = (path: string, options = {}) => ({
  kind: "serial",
  path,
  options,
});
const net = (kind: string, hostname: string, port: number, options = {}) => ({
  kind,
  endpoint: { hostname, port },
  options,
});
const usb = (more = {}) => ({
  kind: "usb",
  filter: { usbVendorId: 0x403, usbProductId: 0x6001, ...more },
  options: {},
});
const pipe = (path: string, options = {}) => ({ kind: "pipe", path, options });

const BY_PATH = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0-port0";
const GOOD: [string, unknown][] = [
  ["/dev/ttyUSB0", serial("/dev/ttyUSB0")],
  ["\uFEFF /dev/ttyUSB0\r\n", serial("/dev/ttyUSB0")],
  [BY_PATH, serial(BY_PATH)],
  ["./100%41", serial("./100%41")],
  ["COM1:", serial("COM1:")],
  ["\\\\.\\COM10", serial("\\\\.\\COM10")],
  ["\\\\?\\COM10?baudRate=300", serial("\\\\?\\COM10", { baudRate: 300 })],
  [
    "COM12?baudRate=9600&parity=Even&stopBits=1.5&",
    serial("COM12", { baudRate: 9600, parity: "even", stopBits: 1.5 }),
  ],
  [
    "COM1?localEcho&exclusive=false&rs485&newline=%0D%0a&writeNewline=+",
    serial("COM1", {
      localEcho: true,
      exclusive: false,
      rs485: {},
      newline: "\r\n",
      writeNewline: "+",
    }),
  ],
  ["usb:0403:6001", usb()],
  ["usb:latest", { ...usb(), filter: "latest" }],
  ["USB:New", { ...usb(), filter: "new" }],
  ["USB:0x403:6001:A5:02%3F", usb({ serialNumber: "A5:02?" })],
  ["tcp://host:4001", net("tcp", "host", 4001)],
  ["TCP://my_host.lan:80/", net("tcp", "my_host.lan", 80)],
  ["tcp://[::1]:1?baudRate=9600", net("tcp", "::1", 1, { baudRate: 9600 })],
  ["tcp://[fe80::1%eth0]:23", net("tcp", "fe80::1%eth0", 23)],
  ["udp://host:14550", net("udp", "host", 14550)],
  ["udp://:0?listen", net("udp", "127.0.0.1", 0, { listen: true })],
  [
    "udp://host:1?local=[::]:2",
    net("udp", "host", 1, { local: { hostname: "::", port: 2 } }),
  ],
  ["pipe:/run/app.sock", pipe("/run/app.sock")],
  ["pipe:/tmp/100%?allowHalfOpen", pipe("/tmp/100%", { allowHalfOpen: true })],
  ["pipe:\\\\?\\pipe\\app", pipe("\\\\?\\pipe\\app")],
];

Deno.test("parseAddress takes every form apart", () => {
  for (const [address, expected] of GOOD) {
    assert.deepEqual(parseAddress(address), expected, address);
  }
});

Deno.test("parseAddress names the bad part", () => {
  const cases: [unknown, string][] = [
    ["", "names no port"],
    ["?baudRate=9600", "names no port"],
    [undefined, "an address is a string"],
    ["x".repeat(1e6), "over 4096 characters"],
    ["COM1\nCOM2", 'COM1\\u{a}COM2": it holds a control character'],
    ["http://host:80", '"http" is not a kind of port'],
    ["192.168.1.5:4001", '"192.168.1.5" is not a kind of port'],
    ["tcp:host:1", '"//" is missing'],
    ["tcp://host", "port number is missing"],
    ["tcp://host:", "port number is missing"],
    ["tcp://[::1]", "port number is missing"],
    ["tcp://:1", "host is missing"],
    ["tcp://::1:80", 'the host "::1"'],
    ["tcp://[1::2::3]:80", 'the host "[1::2::3]"'],
    ["tcp://me@host:80", 'the host "me@host"'],
    ["tcp://host:0", 'port number is "0"'],
    ["tcp://host:65536", 'port number is "65536"'],
    ["udp://host:1e3", 'port number is "1e3"'],
    ["tcp://host:1/path", 'the path "/path"'],
    ["tcp://host:1?listen", '"listen" is not a parameter'],
    ["udp://host:1?listen&local=:2", "listen and local"],
    ["usb:0403", "product id is missing"],
    ["usb:ftdi:6001", 'vendor id is "ftdi"'],
    ["usb:0403:60011", 'product id is "60011"'],
    ["usb:0403:6001:", "serial number is empty"],
    ["pipe:", "path is missing"],
    ["pipe:/tmp/%FF", '"%FF" is not UTF-8'],
    [
      "COM1?baud=9600",
      '"baud" is not a parameter of this kind of port; use baudR',
    ],
    ["COM1?__proto__=1", '"__proto__" is not a parameter'],
    ["COM1?baudRate=fast", 'baudRate is "fast"'],
    ["COM1?baudRate=115.200", 'baudRate is "115.200"'],
    ["COM1?baudRate=9\u00a0600", 'baudRate is "9\\u{a0}600"'],
    ["COM1?baudRate", "baudRate is empty"],
    ["COM1?baudRate=1&baudRate=2", "baudRate is given twice"],
    ["COM1?exclusive=perhaps", 'exclusive is "perhaps"'],
    ["COM1?parity=", "parity has no value"],
  ];
  for (const [address, part] of cases) {
    assert.throws(
      () => parseAddress(address as string),
      (error) => error instanceof TypeError && error.message.includes(part),
      part,
    );
  }
});

const PIECES = [
  ..."?&=%:/\\[]. \t\0\x1b\u202e\u00a0é😀0aF",
  "%25",
  "%3f",
  "//",
];

Deno.test("a damaged address parses, or gives a printable TypeError", () => {
  const random = new Random(1);
  let refused = 0;
  for (let round = 0; round < 20_000; round++) {
    let address = random.pick(GOOD)[0];
    for (let edits = random.int(1, 3); edits > 0; edits--) {
      const at = random.int(0, address.length);
      address = address.slice(0, at) + random.pick(["", ...PIECES]) +
        address.slice(at + random.int(0, 2));
    }
    try {
      parseAddress(address);
    } catch (error) {
      refused++;
      assert(
        error instanceof TypeError,
        `${JSON.stringify(address)}: ${error}`,
      );
      assert.match(error.message, /^Cannot open "\P{C}*": \P{C}+; \P{C}+$/u);
    }
  }
  assert(refused > 2000 && refused < 18_000, `${refused} were refused`);
});

Deno.test("any pipe's path survives its address", () => {
  const random = new Random(2);
  for (let round = 0; round < 5000; round++) {
    const length = random.int(1, 6);
    const path = Array.from({ length }, () => random.pick(PIECES)).join("");
    assert.deepEqual(parseAddress(pipeAddress(path)), pipe(path));
  }
});

Deno.test("an address to listen on may leave out its scheme and host", () => {
  const cases = [
    ["4001", "tcp", "127.0.0.1"],
    [":4001", "tcp", "127.0.0.1"],
    ["tcp://4001", "tcp", "127.0.0.1"],
    ["TCP://:4001/", "tcp", "127.0.0.1"],
    ["localhost:04001", "tcp", "localhost"],
    ["tcp:4001", "tcp", "tcp"],
    ["[::]:4001", "tcp", "::"],
    ["tcp://[0.0.0.0]:4001", "tcp", "0.0.0.0"],
    ["rfc2217://:4001", "rfc2217", "127.0.0.1"],
  ];
  const parse = (text) => parseListenAddress(text, ["tcp", "rfc2217"]);
  for (const [text, scheme, hostname] of cases) {
    const endpoint = { hostname, port: 4001 };
    assert.deepEqual(parse(text), { scheme, endpoint }, text);
  }
  for (const text of ["", "udp://:1", "65536", "host", "::1:80", "a:1/b"]) {
    assert.throws(() => parse(text), /TypeError: Cannot listen/);
  }
});
