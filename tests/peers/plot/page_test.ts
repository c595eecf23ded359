// The page of `plot --web`, in Chromium, with devices on pseudo-terminals.
import assert from "node:assert/strict";
import { simulateGps } from "../../../src/testing/mod.ts";
import { plugIn, tempFolder } from "../../cli/process.ts";
import { CHROMIUM } from "../chromium.ts";
import { peerTest } from "../peer.ts";
import { eventually, openBrowser, PHONE } from "./browser.ts";
import { downloaded, inkOf, startCommand, startPlot } from "./support.ts";

const MARKUP = '<img src=x onerror="document.title=`hit`"><b>bold</b>';
const METER = `baudwireDevice: 1
values:
  volts: { holding: 0, type: u16, scale: 0.1, unit: V }
  state: { holding: 1, names: { 4: running } }
`;

const lines = (count, line) =>
  Array.from({ length: count }, (_, i) => `${line(i)}\r\n`).join("");

peerTest(CHROMIUM, "the page of plot --web", async (t) => {
  using folder = tempFolder();
  await using browser = await openBrowser();
  const plot = (args, env) => startPlot(args, folder.path, env);
  /** All samples, however long the test has taken. */
  const csv = async (page) => {
    await page.run(() => {
      const menu = document.querySelector("#span");
      menu.value = "0";
      menu.dispatchEvent(new Event("change"));
    });
    return downloaded(browser, () => page.click("#download"));
  };

  await t.step("follows a text device through its life", async (t) => {
    await using stack = new AsyncDisposableStack();
    let virtual = stack.use(await plugIn());
    const command = stack.use(await plot([virtual.path]));
    const page = stack.use(await browser.open(command.link));
    const write = (text) => virtual.device.write(text);

    await t.step("with no values, it says what is arriving", async () => {
      await page.shows("#empty", /No values yet Nothing has come/);
      await write(Uint8Array.of(0xfe, 0x80, 0x0a));
      await page.shows("#empty", /3 bytes came .* \\xfe\\x80\\n/);
      await page.shows("#sources", /Connected/);
    });

    await t.step("values with one unit share a chart", async () => {
      await write(
        "speed: 900 rpm, motor: 30 °C, driver: 25 °C, duty: 1, load: 2\n",
      );
      await write("speed: 1500 rpm, motor: 45.5 °C, driver: 26 °C\n");
      await write("speed: 1200 rpm\n");
      await page.shows(
        "figcaption",
        /^speed ?1200 rpm\nmotor ?45.5 °C driver ?26 °C\nduty ?1\nload ?2$/,
      );
      await page.shows(
        "tbody tr",
        /^speed 1200 rpm 900 1500 \d+ s\nmotor 45.5 °C 30 45.5/,
      );
      await page.until(inkOf, 0);
      assert.equal(await page.text("#empty"), "");
    });

    await t.step("a device's text stays text", async () => {
      await write(`${MARKUP}\x1b[2J\n{"<i>x</i>":1}\n`);
      await page.shows("tbody tr", /^<i>x<\/i> 1/m);
      assert((await page.text("#messages li")).includes(`${MARKUP}\\x1b[2J`));
      assert.equal(await page.text("main :is(img, i), #messages b"), "");
    });

    await t.step("Send writes a line, with the chosen end", async () => {
      await page.click("#send input");
      await page.press(..."go + d", "Enter");
      assert.equal(await virtual.device.readLine(), "go + d");
      await page.shows("#messages .out", /go \+ d$/);
      await page.press("Tab", "C", "Tab", "Enter");
      assert.deepEqual([...await virtual.device.readExactly(2)], [13, 10]);
      assert.equal(await page.text("#pause"), "Pause");
    });

    await t.step("a pause holds the charts, and loses nothing", async () => {
      await page.click("#pause");
      await page.shows("#pause", /Resume/);
      await write("speed: 77 rpm\n");
      await page.shows("tbody tr", /^speed 77 rpm/);
      assert.match(await page.text("figcaption"), /^speed ?1200 rpm/);
      await page.press(" ");
      await page.shows("figcaption", /^speed ?77 rpm/);
    });

    await t.step(
      "an old value looks old, and a fresh one does not",
      async () => {
        await eventually(async () => {
          await write("speed: 77 rpm\n");
          const old = await page.text("tr.old th");
          return old.includes("duty") && !old.includes("speed");
        });
        const style = (row) =>
          getComputedStyle(document.querySelector(`${row} .latest`)).fontStyle;
        assert.equal(await page.run(style, "tr.old"), "italic");
      },
    );

    await t.step("a page that opens late has the history", async () => {
      await using late = await browser.open(command.link);
      await late.shows("#messages li", /speed: 900 rpm/);
      const [header, first] = await csv(late);
      assert.equal(
        header.join(),
        "time,speed (rpm),motor (°C),driver (°C),duty,load,<i>x</i>",
      );
      assert.match(first.join(), /^\d{4}-\S+Z,900,30,25,1,2,$/);
    });

    await t.step("a page that stands still holds nothing up", async () => {
      await page.call("Debugger.enable");
      await page.call("Debugger.pause");
      await using other = await browser.open(command.link);
      // More than the pseudo-terminal and the port's buffer hold.
      await write(lines(20_000, (i) => `load: ${i} ${"pad ".repeat(40)}`));
      await other.shows("tbody tr", /^load 19999 /m);
      await page.call("Debugger.disable");
      await page.call("Page.bringToFront");
      await page.shows("figcaption", /^load ?19999$/m);
    });

    await t.step("it goes on after an unplug", async () => {
      await virtual[Symbol.asyncDispose]();
      await page.shows("#sources, #banner", /Unplugged\nDisconnected from/);
      assert(
        await page.run(() => document.querySelector("#send button").disabled),
      );
      virtual = stack.use(await plugIn(virtual.path));
      await page.shows("#sources, #banner", /Connected$/);
      await write("speed: 88 rpm\n");
      await page.shows("figcaption", /^speed ?88 rpm/);
    });

    await t.step("it goes on when the command is started again", async () => {
      assert.equal((await command.stop()).code, 0);
      await page.shows(
        "#sources, #banner",
        /Command ended\nThe command has ended/,
      );
      assert.equal(stack.use(await plot([virtual.path])).link, command.link);
      await write("speed: 99 rpm\n");
      await page.shows("figcaption, #banner", /^speed ?99 rpm/);
      const speeds = (await csv(page)).map((row) => row[1]);
      assert.deepEqual([speeds[1], ...speeds.slice(-2)], ["900", "88", "99"]);
    });

    await t.step("it has loaded nothing from another host", async () => {
      const loaded = await page.run(() =>
        performance.getEntriesByType("resource").map(({ name }) => name)
      );
      assert(loaded.includes(`${command.link}main.js`));
      assert.deepEqual(
        loaded.filter((url) => !url.startsWith(command.link)),
        [],
      );
    });
  });

  await t.step("shows a long file", async (t) => {
    const SPIKE = 50_001;
    const file = folder.file(
      "long.csv",
      `flat (V),ramp\r\n${
        lines(100_001, (i) => `${i + 1 === SPIKE ? 9 : 0},${i + 1}`)
      }`,
    );
    await using command = await plot([file, "--range", "0:10"]);
    await using page = await browser.open(command.link);
    await page.shows("#sources, figcaption", /Finished\n.*\nramp ?100001$/);
    /** The samples at the two edges, by the keyboard's download. */
    const edges = async () => {
      const rows = await downloaded(browser, () => page.press("d"));
      return [rows[1][0], rows.at(-1)[0]].map(Number);
    };

    await t.step("a spike of one sample is drawn at every zoom", async () => {
      for (let span = 100_000; span > 4; span /= 2) {
        await page.shows(
          "#span",
          RegExp(span === 100_000 ? "All" : `\\b${Math.round(span)} samples`),
        );
        const { top, bottom } = await page.until(inkOf, 0);
        assert(top < 0.15 && bottom > 0.8, `${top} to ${bottom} at ${span}`);
        await page.press("+");
      }
      assert.deepEqual(await edges(), [SPIKE - 2, SPIKE + 2]);
    });

    await t.step("keys pan, and move one cursor on all charts", async () => {
      await page.press(..."-".repeat(8), "ArrowRight");
      assert.deepEqual(await edges(), [SPIKE - 256, SPIKE + 768]);
      await page.press(...",".repeat(50));
      await page.shows(
        "figcaption",
        /sample (5025[67])\nramp ?\1 sample \1$/,
      );
      await page.press("Escape");
    });

    await t.step("the mouse pans and zooms all charts", async () => {
      const at = (share) => page.pointOn(".chart:last-child .u-over", share);
      const near = async (...wanted) => {
        const found = await edges();
        assert(
          found.every((edge, i) => Math.abs(edge - wanted[i]) < 6),
          `${found}`,
        );
      };
      await page.drag(await at(0.25), await at(0.5));
      await near(SPIKE - 512, SPIKE + 512);
      const [SHIFT, CTRL] = [8, 2];
      await page.drag(await at(0.75), await at(0.5), SHIFT);
      await near(SPIKE, SPIKE + 256);
      await page.mouse("mouseWheel", await at(0.5), {
        deltaX: 0,
        deltaY: -100,
        modifiers: CTRL,
      });
      await page.shows("#span", /\b17\d samples/);
      await near(SPIKE + 40, SPIKE + 216);
      // The other chart has moved too, and its spike is out of view.
      await eventually(async () => (await page.run(inkOf, 0)).top > 0.8);
    });

    await t.step("Tab reaches a series, which space hides", async () => {
      await page.run(() => document.querySelector("#download").focus());
      await eventually(async () => {
        await page.press("Tab");
        return page.run(() => document.activeElement.matches("tbody input"));
      });
      await page.press(" ");
      await page.shows("figcaption", /^ramp[^\n]*$/);
      const [header] = await downloaded(browser, () => page.press("d"));
      assert.deepEqual(header, ["sample", "ramp"]);
      await page.click("thead input");
      await page.shows("figcaption", /^$/);
      await page.press(" ");
      await page.shows("figcaption", /^flat.*\nramp/);
    });

    await t.step(
      "a phone has all of it in its width, light and dark",
      async () => {
        const fits = (colour) => {
          const { scrollWidth, clientWidth } = document.documentElement;
          return scrollWidth === 390 && clientWidth === 390 &&
            getComputedStyle(document.body).backgroundColor === colour;
        };
        await page.emulate(PHONE, "light");
        await page.until(fits, "rgb(243, 244, 246)");
        await page.emulate(PHONE, "dark");
        await page.until(fits, "rgb(16, 19, 24)");
        await page.until(() =>
          document.querySelector("canvas").clientWidth < 390
        );
        const at = (share) => page.pointOn(".u-over", share);
        const touch = async (type, ...shares) => {
          const points = await Promise.all(shares.map(at));
          const touchPoints = points.map((point, id) => ({ ...point, id }));
          await page.call("Input.dispatchTouchEvent", { type, touchPoints });
        };
        await touch("touchStart", 0.4, 0.6);
        await touch("touchMove", 0.1, 0.9);
        await touch("touchEnd");
        await page.shows("#span", /^4\d samples/);
      },
    );
  });

  await t.step("draws a GPS track, live and from its recording", async () => {
    const recording = `${folder.path}/gps.jsonl`;
    const started = Date.now();
    async function drawTrack(link, count) {
      await using page = await browser.open(link);
      await page.shows("tbody tr", /^latitude 51\.47\d* ° (\S+) (?!\1 )/m);
      await page.click("#against button");
      await page.shows(
        ".against figcaption",
        /^latitude ?51\.47\d* ° against longitude ?-0\.00/,
      );
      await eventually(async () => {
        const ink = await page.run(inkOf, 0);
        return ink?.bottom - ink?.top > 0.6;
      });
      assert.equal(await page.text("#send"), "");
      return (await csv(page)).slice(0, count);
    }
    await using virtual = await plugIn();
    await using live = await plot([
      virtual.path,
      "-f",
      "nmea",
      "--record",
      recording,
    ]);
    const off = new AbortController();
    const playing = simulateGps(virtual.device, { signal: off.signal });
    const [, seen] = await drawTrack(live.link, 2).finally(() => off.abort());
    await playing;
    await live.stop();
    const stopped = Date.now();
    await using played = await plot([recording, "--values"]);
    const [, again] = await drawTrack(played.link, 2);
    assert.deepEqual(again.slice(1), seen.slice(1));
    const time = Date.parse(again[0]);
    assert(time >= started && time <= stopped, again[0]);
  });

  await t.step("shows device files, also as profiles on one port", async () => {
    const device = folder.file("meter.yaml", METER);
    const bus = `${folder.path}/bus`;
    await using meter = startCommand(
      [
        "simulate",
        "--device",
        device,
        "--link",
        bus,
        "--set",
        "volts=230.5",
        "--set",
        "state=running",
      ],
    );
    await meter.stdout.waitFor(/\n/);
    {
      await using command = await plot([
        bus,
        "--device",
        device,
        "--every",
        "50",
      ]);
      await using page = await browser.open(command.link);
      await page.shows(
        "tbody tr",
        /^volts 230.5 V 230.5 230.5 \d+ s\nstate running/,
      );
      await page.until(inkOf, 0);
    }
    await using scale = await plugIn();
    const profile = (name, unit) =>
      `[${name}]\naddress = ${bus}\ndevice = ${device}\nunit = ${unit}\nevery = 50\n`;
    const config = folder.file(
      "config",
      `${profile("house", 1)}${
        profile("barn", 1)
      }[cell]\naddress = ${scale.path}\n`,
    );
    await using command = await plot(["house", "barn", "cell"], {
      BAUDWIRE_CONFIG: config,
    });
    await using page = await browser.open(command.link);
    await page.shows(
      "#sources li",
      /^house Connected\nbarn Connected\ncell Connected$/,
    );
    await scale.device.write("volts: 3.7 V\n");
    await page.shows(
      "figcaption",
      /^(?=.*house volts ?230.5 V)(?=.*barn volts ?230.5 V).*cell volts ?3.7 V/,
    );
    assert.equal(await page.text("#send"), "");
    await meter.stop();
    await page.shows(
      "#sources li",
      /^house Unplugged\nbarn Unplugged\ncell Connected$/,
    );
  });

  await t.step(
    "puts a table's rows at their own times, in any order",
    async () => {
      const file = folder.file(
        "log.csv",
        "time;temp\n2025-03-01T10:02Z;3,5\n2025-03-01T10:01Z;2,5\n2025-03-01T10:00Z;1,5\n",
      );
      await using command = await plot([file]);
      await using page = await browser.open(command.link);
      await page.shows("#sources, tbody tr", /Finished\ntemp 3.5 1.5 3.5 0 s/);
      assert.deepEqual((await csv(page)).slice(1), [
        ["2025-03-01T10:00:00.000Z", "1.5"],
        ["2025-03-01T10:01:00.000Z", "2.5"],
        ["2025-03-01T10:02:00.000Z", "3.5"],
      ]);
    },
  );

  await t.step("lines up the charts, whatever their labels", async () => {
    const file = folder.file("wide.txt", "a:1 b:1013.125\na:2 b:1013.375\n");
    await using command = await plot([file]);
    await using page = await browser.open(command.link);
    await page.until(inkOf, 1);
    await page.until(() => {
      const [a, b] = document.querySelectorAll(".u-over");
      return a.offsetLeft === b.offsetLeft;
    });
  });

  await t.step("copes with any numbers, and with too many series", async () => {
    const many = Array.from({ length: 510 }, (_, i) => i).join();
    const file = folder.file(
      "odd.txt",
      `a:1.7e308 b:5e-324 c:1e15\na:-1.7e308 b:0 c:1000000000000001\n${many}\n`,
    );
    await using command = await plot([file]);
    await using page = await browser.open(command.link);
    await page.shows("#summary", /13 values left out: only 500 series fit/);
    for (const chart of [0, 1, 2]) await page.until(inkOf, chart);
    assert(
      await page.run(() => document.querySelectorAll("canvas").length) < 9,
    );
  });

  await t.step("refuses, in the browser", async (t) => {
    await using virtual = await plugIn();
    await using command = await plot([virtual.path]);
    const { link } = command;
    const { origin, port, pathname } = new URL(link);
    /** Runs in the page: whether a socket to `link` could send a line. */
    const canSend = (link, text) =>
      new Promise((resolve) => {
        const socket = new WebSocket(`${link.replace("http", "ws")}feed`);
        socket.onerror = () => resolve(false);
        socket.onopen = () => {
          socket.send(JSON.stringify({ type: "send", text }));
          resolve(true);
        };
      });

    await t.step("a link without its secret", async () => {
      for (const url of [`${origin}/`, `${origin}/${"0".repeat(32)}/`]) {
        await using page = await browser.open(url);
        await page.shows("body", /^Open the whole link/);
        assert.equal(await page.run(canSend, url, "no secret\n"), false);
      }
    });

    await t.step("another host's name", async () => {
      await using page = await browser.open(
        `http://other.test:${port}${pathname}`,
      );
      await page.shows("body", /only as 127.0.0.1 or localhost/);
      assert.equal(
        await page.run(
          canSend,
          `http://other.test:${port}${pathname}`,
          "other name\n",
        ),
        false,
      );
    });

    await t.step("another site, even with the secret", async () => {
      await using site = Deno.serve(
        { hostname: "127.0.0.1", port: 0, onListen() {} },
        () =>
          new Response("<body>", { headers: { "content-type": "text/html" } }),
      );
      await using page = await browser.open(
        `http://127.0.0.1:${site.addr.port}/`,
      );
      assert.equal(await page.run(canSend, link, "other site\n"), false);
      const loads = (src) =>
        new Promise((resolve) => {
          const image = Object.assign(new Image(), { src });
          image.onload = image.onerror = ({ type }) => resolve(type);
        });
      assert.equal(await page.run(loads, `${link}icon.svg`), "error");
      // A person who follows the link from there gets the page.
      await page.run((link) => location.assign(link), link);
      await eventually(() => page.text("#sources").catch(() => ""));
      assert.equal(await page.run(loads, `${link}icon.svg`), "load");
      assert.equal(await page.run(canSend, link, "own page\n"), true);
    });

    assert.equal(await virtual.device.readLine(), "own page");
  });
});
