import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { median, now } from './client.js';
import { report } from './report.js';
import { freePort, registers, Stage, usage } from './stage.js';

/** Runs in the page: scrolls 40 pixels a frame, turning at each end, and gives the time of each frame. */
async function scroll() {
  const view = document.querySelector('.scroller');
  const frame = () => new Promise(requestAnimationFrame);
  const times = [];
  let direction = 1;
  for (let last = await frame(); times.length < 300; last += times.at(-1)) {
    view.scrollBy(0, 40 * direction);
    if (view.scrollTop < 1 || view.scrollTop + view.clientHeight > view.scrollHeight - 1) direction = -direction;
    times.push((await frame()) - last);
  }
  return times.sort((a, b) => a - b);
}

async function frozenTab(browser, url) {
  const tab = await browser.newPage();
  await tab.goto(url);
  await tab.waitForSelector('.value');
  const devtools = await tab.context().newCDPSession(tab);
  await devtools.send('Debugger.enable');
  await devtools.send('Debugger.pause');
  await sleep(1000);
  return tab;
}

export const page = () =>
  Stage.run(async (stage) => {
    const webPort = await freePort();
    await stage.devices(registers(20, 500, { protocol: 'modbus-tcp' }));
    const bridge = await stage.bridge(webPort);
    const client = await stage.client(['rig/bridge/result', 'rig/bridge/status']);
    await client.sees('rig/bridge/status', 'online');
    const flood = (duration) => client.flood(duration, 200, (count) => count % 120);
    const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
    try {
      for (const view of ['overview', 'tree']) {
        const tab = await browser.newPage();
        const start = now();
        await tab.goto(`http://127.0.0.1:${webPort}/#${view}`);
        await tab.waitForSelector(
          '[data-path="device/0/entity/0"]:has(button[type=submit]:enabled) .value :text-is("0")',
        );
        report(`The page's ${view}, 10,000 entities: until it can be used`, now() - start, 'ms', { most: 2000 });
        const times = await tab.evaluate(scroll);
        report(`A frame while the ${view} scrolls, p95`, times[Math.floor(times.length * 0.95)], 'ms', { most: 34 });
        await tab.close();
      }

      await flood(9000);
      const before = usage(bridge).rss;
      // By turns, since the machine's own speed drifts by more than the target allows.
      const [shares, memory] = [[], []];
      while (shares.length < 5) {
        const rate = await flood(3000);
        const frozen = await frozenTab(browser, `http://127.0.0.1:${webPort}`);
        shares.push((await flood(3000)) / rate);
        memory.push(usage(bridge).rss);
        await frozen.close();
        await sleep(1000);
      }
      report('Command rate that remains with a frozen tab', 100 * median(shares), '%', { least: 90 });
      report('Memory (RSS) then, against before', (100 * Math.max(...memory)) / before, '%', { most: 110 });
    } finally {
      await browser.close();
    }
  });
