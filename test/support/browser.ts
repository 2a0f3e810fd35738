import { readFileSync } from 'node:fs';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

/** The path of `entity 5` in the reference rig. */
export const ENTITY = 'device/0/sub/1/entity/1';

/** Waits until the texts of all the locator's elements match. */
export const shows = (locator, text) =>
  expect.poll(async () => (await locator.allTextContents()).join('\n')).toMatch(text);

/** Runs in the page: lists the elements that are cut off or reach beyond the window, and numbers broken in two. */
function clippedElements() {
  const isClipped = (element) =>
    element.getBoundingClientRect().right > innerWidth + 1 ||
    (element.matches('.value.number b') && element.getClientRects().length > 1) ||
    (element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1 && !element.matches('input, select'));
  const elements = [...document.querySelectorAll('#page :not(svg, svg *, .uplot *, .tile)')];
  return elements.filter(isClipped).map((element) => element.outerHTML.slice(0, 100));
}

/**
 * Starts Chromium for a test file, and gives the function that opens a page in it. A test fails if its page throws,
 * breaks the content security policy or loads anything from elsewhere.
 */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
  });
  afterAll(() => browser.close());

  return async (url: string, { view = '', ...options } = {}) => {
    const page = await browser.newPage({ viewport: { width: 1440, height: 1300 }, ...options });
    const complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (line) => /Content Security Policy/.test(line.text()) && complaints.push(line.text()));
    page.on('request', (request) => request.url().startsWith(url) || complaints.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(complaints).toEqual([]);
    });
    await page.goto(view ? `${url}#${view}` : url);
    const row = (path: string) => page.locator(`[data-path="${path}"]`);
    return {
      ...{ page, row },
      value: (path: string) => row(path).locator('.value'),
      card: (path: string) => page.locator(`[data-card="${path}"]`),
      button: (name: string) => page.getByRole('button', { name, exact: true }),
      region: (name: string) => page.getByRole('region', { name, exact: true }),
      show: (name: string) => page.getByRole('link', { name }).click(),
      clipped: () => page.evaluate(clippedElements),
      async logIn(name: string, password = 'secret') {
        await page.getByLabel('User').fill(name);
        await page.getByLabel('Password').fill(password);
        await page.keyboard.press('Enter');
      },
      /** Presses the button that exports, and gives the lines of the file. */
      async exported() {
        const download = page.waitForEvent('download');
        await page.getByRole('button', { name: 'Export CSV' }).click();
        return readFileSync(await (await download).path(), 'utf8')
          .trim()
          .split('\r\n');
      },
    };
  };
}
