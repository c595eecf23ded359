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
  await device.write("\r\nOK\r\n");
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

virtualTest(
  "data that was cut by a restart costs no later command",
  async () => {
    for (const pause of [0, 5000]) {
      for (const echo of ["", "AT+GMR\r"]) {
        const { ask, device, events } = setUp({ binary: [/^\+IPD,(\d+):/] });
        await device.write("\r\n+IPD,1460:abc\r\nERROR\r\nready\r\n");
        await sleep(pause);
        assert.deepEqual(await ask("AT+GMR", `${echo}\r\nv1\r\n\r\nOK\r\n`), [
          "v1",
          "OK",
        ]);
        assert.deepEqual(await events(), ["+IPD,1460:abc\r\nERROR\r\nready"]);
      }
    }

    // While no command waits, a pause of any length loses nothing.
    const { modem, device } = setUp({ binary: [/^\+IPD,(\d+):/] });
    await device.write("+IPD,4:ab");
    await sleep(60_000);
    await device.write("cd");
    assert.deepEqual((await modem.events().next()).value.data, utf8("abcd"));
  },
);

virtualTest(
  "no text in a message is a result, or stops the modem",
  async () => {
    const date = '"27/01/02,10:00:00+00"';
    const details = (body) => `,145,4,0,0,"+1555",145,${body.length}`;
    for (
      const [body, tail, lines = [body]] of [
        ["Please\r\nCONNECT today", details],
        ["é\r\n\r\nOK\r\n\r\nRING\r\n\r\nCONNECT\r\n", details],
        // The modem counts each of these characters twice.
        ["{[€]}", () => details("1234567890")],
        ["Please\r\nCONNECT today\r\nOK", () => "", [
          "Please",
          "CONNECT today",
          "OK",
        ]],
      ]
    ) {
      const { modem, device, events } = setUp();
      const answer = async (text, reply) => {
        const asking = modem.command(text);
        await device.readUntil("\r");
        for (const byte of utf8(reply)) {
          await sleep(1).then(() => device.write([byte]));
        }
        return texts((await asking).lines);
      };
      const pushed = `+CMT: "+1555",,${date}${tail(body)}`;
      const notice = `\r\n${pushed}\r\n${body}\r\n`;
      await device.write(notice);
      assert.deepEqual(
        await answer("AT+CSQ", `${notice}\r\n+CSQ: 9\r\n\r\nOK\r\n`),
        ["+CSQ: 9"],
      );
      const stored = `+CMGR: "REC READ","+1555",,${date}${tail(body)}`;
      assert.deepEqual(
        await answer("AT+CMGR=1", `\r\n${stored}\r\n${body}\r\n\r\nOK\r\n`),
        [stored, ...lines],
      );
      assert.deepEqual(await events(), [pushed, ...lines, pushed, ...lines]);
    }

    const { ask, device, events } = setUp();
    await device.write('\r\n+CMT: "1"\r\na\r\n\r\nCONNECT today\r\n');
    // No empty line before the result, and a length that is too large.
    for (
      const header of ['+CMGR: "REC READ","1"', '+CMGR: "REC READ","1",145,99']
    ) {
      assert.deepEqual(
        await ask("AT+CMGR=1", `\r\n${header}\r\nhi\r\nOK\r\n`),
        [header, "hi", "OK"],
      );
    }
    assert.deepEqual(await events(), ['+CMT: "1"', "a", "CONNECT today"]);
  },
);

virtualTest(
  "the standard notices are events, whatever the command",
  async () => {
    const { ask, events } = setUp();
    const notices = [
      '+CUSD: 1,"a\r\n\r\nOK\r\n1. "b" c",15',
      '+CUSD: 1,"say "hi"\r\n\r\nOK\r\nb"',
      '+CUSD: 0,"one line",15',
      "+CUSD: 2",
      '+CMTI: "SM",3',
      '+CLIP: "555",129',
      "+CEREG: 5",
      "NO CARRIER",
      "SMS Ready",
    ];
    const printed = notices.map((notice) => `\r\n${notice}\r\n`).join("");
    for (
      const [text, line] of [["AT+CSQ", "+CSQ: 9"], ["ATI", "+GCAP: +CGSM"]]
    ) {
      assert.deepEqual(await ask(text, `${printed}\r\n${line}\r\n\r\nOK\r\n`), [
        line,
        "OK",
      ]);
    }
    assert.deepEqual(await ask("AT&V", "+CLIP: 0\r\nOK\r\n"), [
      "+CLIP: 0",
      "OK",
    ]);
    // A quote that is never closed.
    assert.deepEqual(await ask("AT", '+CUSD: 1,"a\r\nOK\r\n'), ["OK"]);
    const cut = '+CUSD: 1,"a';
    assert.deepEqual(await ask("AT+A", `${cut}\r\n+A: "x",7\r\nOK\r\n`), [
      '+A: "x",7',
      "OK",
    ]);
    assert.deepEqual(await events(), [...notices, ...notices, cut, cut]);
  },
);

virtualTest("a status report in a list has no body", async () => {
  const { ask } = setUp();
  const date = '"27/01/02,10:00:00+00"';
  const report = `"REC READ",6,23,"+1555",145,${date},${date},0`;
  const list = [
    `+CMGL: 1,${report}`,
    `+CMGL: 2,"REC READ","+1555",,${date}`,
    "OK",
    '+CMGL: 3,"REC READ",16,50,1,1',
    "ERROR",
    `+CMGL: 4,"REC READ",6,24,,,${date},${date},64`,
  ];
  for (
    const [text, lines] of [["AT+CMGL", list], ["AT+CMGR=1", [
      `+CMGR: ${report}`,
    ]]]
  ) {
    assert.deepEqual(
      await ask(text, `\r\n${lines.join("\r\n")}\r\n\r\nOK\r\n`),
      [...lines, "OK"],
    );
  }
});

virtualTest("a binary header may have several lines", async () => {
  const binary = [/^\+RECV=\d+,(\d+)\r\n\r\n/, /^\+R\r\n(?:[a-z]{2,3}=)(\d+):/];
  const input = "+RECV=1,4\r\n\r\n\r\nOK+R\r\nlen=2:ab+RECV=1,4\r\nplain\r\n";
  for (const chunks of [[input], input]) {
    const { modem, device } = setUp({ binary });
    for (const chunk of chunks) await device.write(chunk);
    await device.close();
    assert.deepEqual(await Array.fromAsync(modem.events()), [
      { text: "+RECV=1,4", data: utf8("\r\nOK") },
      { text: "+R\r\nlen=2:", data: utf8("ab") },
      { text: "+RECV=1,4" },
      { text: "plain" },
    ]);
  }
});

virtualTest("a damaged echo is no part of the reply", async () => {
  const { ask, events } = setUp();
  const echoes = ["AT+CGMI\xff", "T+CGMI", "AT+CGMH"];
  for (const echo of echoes) {
    assert.deepEqual(await ask("AT+CGMI", `${echo}\r\r\nACME\r\n\r\nOK\r\n`), [
      "ACME",
      "OK",
    ]);
  }
  assert.deepEqual(await events(), echoes);
});

Deno.test("events that nobody takes are counted", async () => {
  const { modem, device, ask } = setUp();
  await device.write("RING\r\n".repeat(10_003));
  await ask("AT", "OK\r\n");
  assert.equal(modem.eventsDropped, 3);
});
