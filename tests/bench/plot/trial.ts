// 8 noisy series at 5,000 lines a second, from a pseudo-terminal to Chromium.
// The history is filled first, so each frame thins 2 million points.
import { setTimeout as pause } from "node:timers/promises";
import { MAX_POINTS } from "../../../src/cli/web/mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { MAIN, tempFolder } from "../../cli/process.ts";
import { openBrowser } from "../../peers/plot/browser.ts";
import { quantile } from "../common.mjs";
import { launch } from "../subjects.ts";

const LINES_PER_MS = 5;
const UNITS = ["V", "V", "A", "A", "rpm", "rpm", "°C"];
const WARM_UP = 3000;

/** The last series is the time of writing. */
function lines(first: number, count: number) {
  const now = Date.now();
  return Array.from({ length: count }, (_, i) =>
    UNITS.map((unit, k) => {
      const value = 9 * Math.sin((first + i) / 9000 + k) + Math.random();
      return `s${k}:${value.toFixed(2)}${unit} `;
    }).join("") + `sent:${now}\n`).join("");
}

/**
 * Runs in the page. At each frame that draws, it notes the age of the newest
 * line in the picture that this frame replaces.
 */
function watchFrames() {
  const ages = globalThis.ages = [];
  let received, drawn, first;
  globalThis.WebSocket = class extends WebSocket {
    constructor(url) {
      super(url);
      this.addEventListener("message", ({ data }) => {
        if (data.byteLength) received = new Float64Array(data).at(-1);
      });
    }
  };
  const { prototype } = CanvasRenderingContext2D;
  const { clearRect } = prototype;
  let frame;
  prototype.clearRect = function (...area) {
    first = first?.canvas.isConnected ? first : this;
    if (this === first && frame !== document.timeline.currentTime) {
      frame = document.timeline.currentTime;
      ages.push(Date.now() - drawn);
      drawn = received;
    }
    clearRect.apply(this, area);
  };
}

export async function trial(seconds: number) {
  using cache = tempFolder();
  await using virtual = await openVirtualSerial();
  await using browser = await openBrowser();
  await using command = await launch([
    ...["env", `BAUDWIRE_CACHE=${cache.path}`, Deno.execPath(), "run", "-A"],
    ...[MAIN, "plot", virtual.path, "--web"],
  ]);
  let count = 0;
  const write = (more: number) =>
    virtual.device.write(lines((count += more) - more, more));
  while (count * 8 < MAX_POINTS) await write(1000);
  await using page = await browser.open(command.line, { before: watchFrames });
  await page.shows("#summary", RegExp(`^${count} lines`));

  let isOver = false;
  const writing = (async () => {
    const [start, first] = [performance.now(), count];
    while (!isOver) {
      const due = Math.floor((performance.now() - start) * LINES_PER_MS);
      await write(first + due - count);
      await pause(4);
    }
  })();
  async function megabytes() {
    await page.call("HeapProfiler.collectGarbage");
    const heap = await page.call("Runtime.getHeapUsage");
    const status = Deno.readTextFileSync(`/proc/${command.pid}/status`);
    return {
      page:
        (heap.usedSize + heap.backingStorageSize + heap.embedderHeapUsedSize) /
        1e6,
      command: Number(/VmRSS:\s*(\d+)/.exec(status)![1]) / 1e3,
    };
  }
  await pause(WARM_UP);
  const before = await megabytes();
  await page.run(() => void (ages.length = 0));
  await pause(seconds * 1000);
  const ages = await page.run(() => ages);
  const after = await megabytes();
  isOver = true;
  await writing;
  await page.shows("#summary", RegExp(`^${count} lines plotted, 0 skipped`));
  return {
    frames: ages.length / seconds,
    behind: quantile(ages, 0.99),
    command: after.command,
    commandGrowth: after.command - before.command,
    page: after.page,
    pageGrowth: after.page - before.page,
  };
}
