import { join } from 'node:path';
import axe from 'axe-core';
import { chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { buildPage } from '../../hack/page/build.ts';
import { ROOT } from '../../hack/tools/paths.ts';

/**
 * One Chromium for the tests of a file. Returns a function that opens an address in a new tab.
 * A test fails if its tab throws, breaks the content security policy, or asks another host.
 * `launcher` may name a program that starts the browser.
 */
export function useBrowser(launcher = (chromiumPath: string) => chromiumPath) {
  let browser;
  beforeAll(async () => {
    if (process.env.PJOB_TEST_COMPILED !== 'true') await buildPage();
    browser = await chromium.launch({
      executablePath: launcher(process.env.CHROMIUM ?? '/usr/bin/chromium'),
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

export const see = (page, text) => page.getByText(text).first().waitFor();
export const goTo = (page, view) => page.getByRole('link', { name: view, exact: true }).click();
export const hasState = (page, state) => page.locator(`.heading [data-state="${state}"]`).waitFor();
export const figure = (page, label) => page.locator(`dt:text-is("${label}") + dd`).innerText();

/** The cells of the row that starts with `name`, by their columns' titles. */
export function rowOf(page, table, name) {
  const rows = page.getByRole('group', { name: table, exact: true }).locator('tbody tr');
  const row = rows.filter({ has: page.locator('td:first-child', { hasText: name }) }).first();
  return row.evaluate(({ cells }) =>
    Object.fromEntries([...cells].map((cell) => [cell.dataset.title, cell.innerText])),
  );
}

const LOOKS = [
  ['narrow-dark', 400, 'dark'],
  ['narrow-light', 400, 'light'],
  ['dark', 1200, 'dark'],
  ['light', 1200, 'light'],
] as const;

/** Checks the view's accessibility and that it fits the window, and saves it to out/screenshots. */
export async function inspect(page: Page, name: string) {
  await page.evaluate(axe.source);
  for (const [look, width, colorScheme] of LOOKS) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    const path = join(ROOT, `out/screenshots/${name}-${look}.png`);
    await page.screenshot({ path, fullPage: true });
    const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    expect.soft(found, `${name}, ${look}`).toEqual([]);
    if (width < 1200) {
      expect
        .soft(await page.locator('html, .table').evaluateAll(tooWide), `${name}, ${look}`)
        .toEqual([]);
    }
  }
}

/** Runs in the browser. */
function tooWide(elements) {
  return elements
    .filter(({ scrollWidth, clientWidth }) => scrollWidth > clientWidth)
    .map(({ ariaLabel, tagName }) => ariaLabel ?? tagName);
}
