import assert from "node:assert/strict";
import { utf8 } from "../../tests/support/bytes.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { fromLatin1 } from "../util/latin1.ts";
import { sleep } from "../util/wait.ts";
import { AtModem } from "./mod.ts";

const texts = (lines) => lines.map(({ text }) => text);

function setUp(options) {
  const pair = portPair();
  const { host, device } = pair;
  const modem = new AtModem(host, options);
  return {
    ...pair,
    modem,
    /** Runs a command, which the device answers with `reply`, in Latin-1. */
    async ask(text, reply, options) {
      device.readUntil("\r").then(() => device.write(fromLatin1(reply)));
      const { lines, result } = await modem.command(text, options);
      return [...texts(lines), result];
    },
    async events() {
      await modem.close();
      return texts(await Array.fromAsync(modem.events()));
    },
  };
}

virtualTest("a reply has the lines that its command names", async () => {
  const { ask, events } = setUp({ unsolicited: ["RDY", "^RSSI:", /^WIFI /g] });
  const others = "RDY\r\n^RSSI:5\r\nWIFI A\r\nWIFI B\r\n+CREG: 1\r\n";
  assert.deepEqual(
    await ask(
      'at+csq;+X="+CREG"',
      `${others}+CSQ: 1\r\nRDY!\r\n+X:2\r\nOK\r\n`,
    ),
    ["+CSQ: 1", "RDY!", "+X:2", "OK"],
  );
  assert.deepEqual(await ask("ATI", "caf\xe9\ncaf\xc3\xa9\n+GCAP: 1\nOK\n"), [
    "café",
    "café",
    "+GCAP: 1",
    "OK",
  ]);
  assert.deepEqual(await events(), others.trim().split("\r\n"));
});

virtualTest(
  "failures reject, and until and fail replace the results",
  async () => {
    const { ask } = setUp();
    for (
      const [result, code] of [["ERROR"], ["NO CARRIER"], [
        "+CMS ERROR: 500",
        500,
      ], ["+CME ERROR: SIM busy"]]
    ) {
      await assert.rejects(ask("AT+A", `+A: 1\r\n${result}\r\n`), {
        name: "AtError",
        result,
        code,
        lines: [{ text: "+A: 1" }],
      });
    }
    const opened = "OK\r\n+QIOPEN: 0\r\n";
    assert.deepEqual(await ask("AT+A", opened, { until: /^\+QIOPEN/ }), [
      "OK",
      "+QIOPEN: 0",
    ]);
    assert.deepEqual(
      await ask("AT", "NOKIA\r\nCONNECT\r\nOK\r\n", { until: "OK" }),
      ["NOKIA", "CONNECT", "OK"],
    );
    assert.deepEqual(await ask("ATD1", "BUSY\r\n", { until: "BUSY" }), [
      "BUSY",
    ]);
    await assert.rejects(ask("AT", "ERROR\r\nFAIL\r\n", { fail: "FAIL" }), {
      result: "FAIL",
    });
  },
);

virtualTest(
  "a message's body is never a result, and follows its header",
  async () => {
    const { ask, events } = setUp();
    const list = [
      "+CMGL: 1",
      "OK",
      "+CMGL: 2",
      "",
      "+CMT: 3",
      "ERROR",
      "+CMGL: 4",
      "a\nOK",
    ];
    assert.deepEqual(
      await ask("AT+CMGL", `${list.join("\r\n")}\r\n\r\nOK\r\n`),
      [...list.toSpliced(4, 2), "OK"],
    );
    assert.deepEqual(await ask("AT+CMGL=?", "+CMGL: (0-4)\r\nOK\r\n"), [
      "+CMGL: (0-4)",
      "OK",
    ]);
    assert.deepEqual(await events(), ["+CMT: 3", "ERROR"]);
  },
);

virtualTest("data is sent at the prompt, after ESP-AT's early OK", async () => {
  const { modem, device } = setUp({ newline: "\r\n" });
  const sending = modem.command("AT+CIPSEND=4", { data: "OK!\n" });
  await device.write(`${await device.readUntil("\r\n")}\r\n\r\nOK\r\n`);
  await sleep(100);
  assert.equal(device.bytesToRead, 0);
  await device.write(">");
  assert.equal(await device.readLine(), "OK!");
  await device.write("\r\nRecv 4 bytes\r\n\r\nSEND OK\r\n");
  const { lines, result } = await sending;
  assert.deepEqual([...texts(lines), result], [
    "OK",
    "Recv 4 bytes",
    "SEND OK",
  ]);
});

virtualTest(
  "reading stops at CONNECT, also at one that no command asked for",
  async () => {
    const dialled = setUp();
    const data = "\n~\xff\r\nOK\r\n";
    assert.deepEqual(await dialled.ask("ATD1", `\r\nCONNECT 9600\r\n${data}`), [
      "CONNECT 9600",
    ]);
    await assert.rejects(dialled.modem.command("AT"), /stopped at "CONNECT"/);
    assert.deepEqual(await dialled.events(), []);
    assert.deepEqual(dialled.host.readAvailable(), fromLatin1(data));

    const { modem, host, device } = setUp();
    await device.write("RING\r\nCONNECT\r");
    await sleep(1);
    await device.write("\nhello");
    await device.close();
    assert.deepEqual(texts(await Array.fromAsync(modem.events())), [
      "RING",
      "CONNECT",
    ]);
    assert.deepEqual(await host.read(), utf8("hello"));
  },
);

virtualTest("a late reply does not answer the next command", async () => {
  const { ask, device, events } = setUp({ timeout: 100 });
  await assert.rejects(ask("AT+A", "+A: 1\r\n"), { name: "TimeoutError" });
  sleep(50).then(() => device.write("ERROR\r\n"));
  assert.deepEqual(await ask("AT", "OK\r\n", { timeout: 20 }), ["OK"]);

  // However late it is, if the modem echoes.
  await assert.rejects(ask("AT+B", "AT+B\r"), { name: "TimeoutError" });
  assert.deepEqual(await ask("AT", "\r\nBUSY\r\nAT\r\r\nOK\r\n"), ["OK"]);
  assert.deepEqual(await events(), ["+A: 1", "ERROR", "BUSY"]);
});

virtualTest("a message that is given up is left with ESC", async () => {
  const { ask, device } = setUp();
  await assert.rejects(
    ask('AT+CMGS="1"', "", { data: "a\x1a" }),
    /waiting for the prompt ">"; no line came/,
  );
  assert.deepEqual(await device.read(), utf8("\x1b"));

  // One that was ended is not.
  await assert.rejects(ask('AT+CMGS="1"', "> ", { data: "a\x1a" }));
  await sleep(10);
  assert.deepEqual(device.readAvailable(), utf8("a\x1a"));
});

virtualTest("data is told from results, with an echo or without", async () => {
  const { modem, device, events } = setUp();
  async function send(text, data, reply) {
    const sending = modem.command(text, { data });
    await device.write(`${await device.readUntil("\r")}\r\r\n> `);
    await device.readExactly(data.length);
    await device.write(fromLatin1(reply));
    const { lines, result } = await sending;
    return [...texts(lines), result];
  }
  const sent = "\r\n+CMGS: 1\r\n\r\nOK\r\n";
  for (
    const [data, echo] of [["OK", ""], ["OK", "OK"], [
      "RINGO",
      "\r\nRING\r\nRINGO",
    ]]
  ) {
    assert.deepEqual(await send("AT+CMGS=1", `${data}\x1a`, echo + sent), [
      "+CMGS: 1",
      "OK",
    ]);
  }
  const mixed = "\xc3\xa9\r\n\xff";
  assert.deepEqual(
    await send("AT+QISEND=5", fromLatin1(mixed), `${mixed}\r\nSEND OK\r\n`),
    ["SEND OK"],
  );
  await assert.rejects(send("AT+CIPSEND=6", "ERROR!", "\r\nERROR\r\n"), {
    result: "ERROR",
  });
  assert.deepEqual(await events(), ["RING"]);
});

virtualTest("makers' own names and results", async () => {
  const { ask, events } = setUp({ binary: [/^#SRECV: \d,(\d+)\r\n/] });
  assert.deepEqual(
    await ask("AT#SRECV=1,4", "#SRECV: 1,4\r\nOK\r\n\r\nOK\r\n"),
    ["#SRECV: 1,4", "OK"],
  );
  assert.deepEqual(await ask("AT", "SEND FAIL\r\nOK\r\n"), ["SEND FAIL", "OK"]);
  await assert.rejects(ask("AT+CIPSHUT", "\r\nSHUT OK\r\n"), {
    name: "TimeoutError",
    message: /"AT\+CIPSHUT".*final result; the last line was "SHUT OK"/,
  });
  assert.deepEqual(await events(), ["SHUT OK"]);
});

virtualTest(
  "an abort, close, a stuck line and unplugging end commands",
  async () => {
    const { modem, host } = setUp();
    const stop = new AbortController();
    const results = [
      assert.rejects(modem.command("AT", { signal: stop.signal }), /enough/),
      assert.rejects(modem.command("AT", { timeout: 5 }), /after 5 ms/),
      assert.rejects(modem.command("AT"), { code: "closed" }),
      assert.rejects(modem.command("AT"), { code: "closed" }),
      assert.rejects(host.readLine(), /only reader/),
    ];
    await sleep(10);
    stop.abort(new Error("enough"));
    await sleep(10);
    await modem.close();
    await Promise.all(results);
    assert.equal(performance.now(), 20);

    const stuck = portPair({ flowControl: "hardware" });
    await stuck.device.setSignals({ requestToSend: false });
    await using blocked = new AtModem(stuck.host);
    await assert.rejects(blocked.command("A".repeat(1e6)), {
      name: "TimeoutError",
    });

    const other = setUp();
    other.device.readUntil("\r").then(other.unplug);
    await assert.rejects(other.modem.command("AT"), { code: "disconnected" });
  },
);

virtualTest(
  "an impossible size or an endless line does not stop the modem",
  async () => {
    const { ask, device, events } = setUp({ binary: [/^\+IPD,(\d+):/] });
    await device.write("+IPD,99999999999:\r\n");
    await device.write("x".repeat(3_000_000) + "\r\n");
    await sleep(10);
    assert.deepEqual(await ask("AT", "OK\r\n"), ["OK"]);
    const [first, ...rest] = await events();
    assert.equal(first, "+IPD,99999999999:");
    assert(rest.join("").length < 1_100_000);
  },
);

Deno.test("wrong arguments are refused", async () => {
  assert.throws(() => setUp({ binary: [/IPD/] }), /first group/);
  assert.throws(() => setUp({ unsolicited: "RING" }), /an array/);
  const { modem } = setUp();
  await assert.rejects(modem.command("AT\rATZ"), /one line/);
  await assert.rejects(modem.command("AT", { data: 5 }), /as data/);
});
