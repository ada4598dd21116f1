import path from 'node:path';
import type { Browser, Locator, Page } from 'playwright-core';
import { launchChromium } from '../support/chromium';
import { deployed } from '../support/deployment';
import type { User } from '../support/user';

export const yard = deployed({ TASKYARD_TOOLS: path.join(__dirname, 'tools.ts') });

/** Each test has a tab of its own. */
export let page: Page;
/** Script errors, breaches of the page's policy, dialogs, and requests to any host but the API and S3. */
export let mishaps: string[];

export function withBrowser() {
  let browser: Browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser?.close());

  beforeEach(async () => {
    mishaps = [];
    page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => mishaps.push(error.message));
    page.on('dialog', (dialog) => mishaps.push(`A dialog: ${dialog.message()}`));
    page.on('console', (line) => line.text().includes('Content Security Policy') && mishaps.push(line.text()));
    page.on('request', (request) => {
      const own = [`${yard.api.url}/`, `${yard.env.S3_ENDPOINT}/`, 'data:'];
      if (!own.some((start) => request.url().startsWith(start))) mishaps.push(request.url());
    });
  });
  afterEach(async () => {
    await page.context().close();
    expect(mishaps).toEqual([]);
  });
}

/** A test whose failure also tells what the page showed. */
export const visit = (name: string, steps: () => Promise<void>) =>
  test(name, () =>
    steps().catch(async (cause) => {
      throw new Error(`The page showed:\n${await page.locator('body').innerText()}`, { cause });
    }),
  );

export const link = (name: string) => page.getByRole('link', { name });
export const button = (name: string) => page.getByRole('button', { name, exact: true });
export const card = (name: string) => page.getByRole('region', { name, exact: true });
export const line = (name: string) => page.getByRole('treeitem', { name });
export const chosen = () => page.getByRole('complementary');
/** Playwright ignores the case of a plain text, and so finds “Paused” in the buttons Pause and Delete. */
const withCase = (text: string | RegExp) =>
  typeof text === 'string' ? new RegExp(text.replace(/[^\w\s]/g, '\\$&').replace(/\s+/g, '\\s+')) : text;
export const shows = (text: string | RegExp, within = page.locator('body')) =>
  within.getByText(withCase(text)).filter({ visible: true }).first().waitFor();
export const hasStatus = (label: string) => shows(label, page.getByRole('status'));
export const shownId = () => page.url().split('/').at(-1)!;
export const operator = (credits?: number) => yard.user({ scopes: ['operator'], credits });
export const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
export const go = (place: string) => page.goto(`${yard.api.url}/#${place}`);

export async function signIn(user: User, place?: string) {
  await page.goto(`${yard.api.url}/#key=${user.key}`);
  await button('Sign out').waitFor();
  if (place) await go(place);
}

/** Opens a tab, and gives its panel. */
export async function tab(name: string) {
  await page.getByRole('tab', { name }).click();
  return page.getByRole('tabpanel', { name });
}

export async function drop(label: string, name: string, text: string) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text!], name!, { type: 'text/csv' }));
      return transfer;
    },
    [name, text],
  );
  await card('Files').or(card('Waiting for files')).getByLabel(label).dispatchEvent('drop', { dataTransfer });
}

/** Presses a button, fills its dialog's fields by their labels, and confirms. */
export async function confirm(verb: string, fields: Record<string, string> = {}) {
  await button(verb).click();
  const dialog = page.getByRole('dialog');
  for (const [label, text] of Object.entries(fields)) {
    const field = dialog.getByLabel(label);
    if (await field.evaluate((one) => one.tagName === 'SELECT')) await field.selectOption({ label: text });
    else await field.fill(text);
  }
  await dialog.getByRole('button', { name: verb }).click();
  await dialog.waitFor({ state: 'detached' });
}

/** Presses Tab until the target has the focus. */
export async function tabTo(target: Locator) {
  await target.waitFor();
  for (let presses = 0; !(await target.evaluate((one) => one === document.activeElement)); presses++) {
    expect(presses).toBeLessThan(60);
    await page.keyboard.press('Tab');
  }
}
