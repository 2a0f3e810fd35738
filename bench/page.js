import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { median, now } from './client.js';
import { report } from './report.js';
import { freePort, registers, Stage, usage } from './stage.js';

/** Runs in the page: scrolls so many pixels a frame, turning at each end, and gives the p95 of a frame's time. */
async function frameTime(pixels) {
  const view = document.querySelector('.scroller');
  const frame = () => new Promise(requestAnimationFrame);
  const times = [];
  let direction = 1;
  for (let last = await frame(); times.length < 300; last += times.at(-1)) {
    view.scrollBy(0, pixels * direction);
    if (view.scrollTop < 1 || view.scrollTop + view.clientHeight > view.scrollHeight - 1) direction = -direction;
    times.push((await frame()) - last);
  }
  return times.sort((a, b) => a - b)[Math.floor(times.length * 0.95)];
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
    const client = await stage.client(['rig/entity/+/state', 'rig/bridge/status']);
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
        report(`The page's ${view}, 10,000 entities: until it can be used`, now() - start, 'ms', {
          against: { 'the limit': 2000 },
          most: 1,
        });
        const still = await tab.evaluate(frameTime, 0);
        const against = { 'standing still': still };
        report(`A frame while the ${view} scrolls, p95`, await tab.evaluate(frameTime, 40), 'ms', {
          against,
          most: 2.05,
        });
        await tab.close();
      }

      await flood(9000);
      const before = usage(bridge).rss;
      // By turns, since the machine's own speed drifts by more than the target allows.
      const [without, rates, memory] = [[], [], []];
      while (rates.length < 5) {
        without.push(await flood(3000));
        const frozen = await frozenTab(browser, `http://127.0.0.1:${webPort}`);
        rates.push(await flood(3000));
        memory.push(usage(bridge).rss);
        await frozen.close();
        await sleep(1000);
      }
      report('Commands with a frozen tab', median(rates), '/s', {
        against: { 'no tab': median(without) },
        least: 0.9,
      });
      report('Memory (RSS) then', Math.max(...memory), 'MB', { against: { before }, most: 1.1 });
    } finally {
      await browser.close();
    }
  });
