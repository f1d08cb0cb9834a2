import { join } from 'node:path';
import axe from 'axe-core';
import { chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { buildPage } from '../../hack/page/build.ts';
import { ROOT } from '../../hack/tools/paths.ts';

/**
 * One Chromium for the tests of a file. Returns a function that opens an address in a new tab.
 * A test fails if its tab throws, breaks the content security policy, or asks another host.
 */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    if (process.env.PJOB_TEST_COMPILED !== 'true') await buildPage();
    browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
    });
  });
  afterAll(() => browser?.close());

  return async (address: string): Promise<Page> => {
    const context = await browser.newContext({ viewport: { width: 1200, height: 800 } });
    context.setDefaultTimeout(120_000);
    const page: Page = await context.newPage();
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.stack));
    page.on('console', (message) => {
      if (/Content.Security.Policy/i.test(message.text())) faults.push(message.text());
    });
    await page.route(
      (url) => url.origin !== new URL(address).origin,
      (route) => {
        faults.push(`asked for ${route.request().url()}`);
        return route.abort();
      },
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    return page;
  };
}

/** Checks the view's accessibility in both colour schemes, and saves it to out/screenshots. */
export async function inspect(page: Page, name: string) {
  await page.evaluate(axe.source);
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    const path = join(ROOT, `out/screenshots/${name}-${colorScheme}.png`);
    await page.screenshot({ path, fullPage: true });
    const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    expect.soft(found, `${name} in ${colorScheme}`).toEqual([]);
  }
}
