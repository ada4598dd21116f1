import { readFile } from 'node:fs/promises';
import type { Browser, Page } from 'playwright-core';
import { Agent, look, order } from '../../support/agent';
import { describeInChromium, launchChromium } from '../../support/chromium';
import { receiving } from '../../support/receiver';
import { yard } from '../../support/shared-yard';
import { ok, type User } from '../../support/user';

const SCRIPT = '<script>alert(1)</script><img src=x onerror=alert(2)>';

describeInChromium('the console in Chromium', () => {
  const receiver = receiving();
  let browser: Browser;
  let page: Page;
  /** Script errors, breaches of the page's policy, dialogs, and requests to any host but the API and S3. */
  let mishaps: string[];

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

  /** A test whose failure also tells what the page showed. */
  const visit = (name: string, steps: () => Promise<void>) =>
    test(name, () =>
      steps().catch(async (cause) => {
        throw new Error(`The page showed:\n${await page.locator('body').innerText()}`, { cause });
      }),
    );

  const link = (name: string) => page.getByRole('link', { name });
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const card = (name: string) => page.getByRole('region', { name, exact: true });
  const shows = (text: string, within = page.locator('body')) => within.getByText(text).first().waitFor();
  const hasStatus = (label: string) => shows(label, page.getByRole('status'));
  const shownId = () => page.url().split('/').at(-1)!;

  async function signIn(user: User, place?: string) {
    await page.goto(`${yard.api.url}/#key=${user.key}`);
    await button('Sign out').waitFor();
    if (place) await page.goto(`${yard.api.url}/#${place}`);
  }

  async function drop(label: string, name: string, text: string) {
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

  async function confirm(verb: string, text?: string) {
    await button(verb).click();
    const dialog = page.getByRole('dialog');
    if (text) await dialog.getByRole('textbox').fill(text);
    await dialog.getByRole('button', { name: verb }).click();
    await dialog.waitFor({ state: 'detached' });
  }

  visit('a task that starts later shows its time, its warnings, its tags and its metadata, all as text', async () => {
    const user = await yard.user();
    const { id } = await user.create(
      'empty',
      {},
      { delay: '1d', tags: [SCRIPT], metadata: { note: SCRIPT }, [SCRIPT]: 1 },
    );
    await signIn(user, `/tasks/${id}`);
    await shows('Its time to start', card('Waiting for'));
    for (const part of [page.getByRole('note'), card('Details'), card('Metadata')]) await shows(SCRIPT, part);
    expect(await card('Progress').count()).toBe(0);
    await user.cancel(id);
  });

  visit('a dropped CSV goes straight to S3, and comes back as a downloaded report', async () => {
    const puts: string[] = [];
    page.on('request', (request) => request.method() === 'PUT' && puts.push(new URL(request.url()).origin));
    await signIn(await yard.user({ credits: 1000 }));
    expect(page.url()).toBe(`${yard.api.url}/#/`);
    await shows('No tasks yet');
    await link('New task').click();
    await link('Profile my data').click();
    await drop('Primary', 'sales.csv', 'region,amount\nnorth,10\nsouth,\nnorth,30\n');
    await page.getByRole('checkbox', { name: 'governance-checker' }).uncheck();
    await page.getByLabel('Parameters of test-coverage-agent').click();
    await page.getByLabel('Unique columns').fill('region');
    await button('Run task').click();

    await link('report.html').waitFor();
    const [download] = await Promise.all([page.waitForEvent('download'), link('report.html').click()]);
    expect(download.suggestedFilename()).toBe('report.html');
    expect(await readFile(await download.path(), 'utf8')).toContain('sales.csv');
    expect(puts).toEqual([yard.env.S3_ENDPOINT, yard.env.S3_ENDPOINT]);
    expect(await card('Result').textContent()).toMatch(/Rows3Columns2.*Rules0 of 1/);
    await shows('Completed', card('Timeline'));
    expect(await card('Timeline').locator('li span').allTextContents()).toEqual([
      'Waiting for files',
      'Queued',
      'Running',
      'Completed',
    ]);
    await shows('880 credits');
    expect(await link('Workflow').getAttribute('href')).toContain(`/namespaces/${yard.env.TEMPORAL_NAMESPACE}/`);
  });

  visit('by keyboard alone: a wrong key, the right one, a form that the server refuses, and signing out', async () => {
    const user = await yard.user();
    const { keyboard } = page;
    const tabTo = async (name: string) => {
      const target = page.getByLabel(name).or(link(name)).or(button(name));
      await target.waitFor();
      for (let presses = 0; !(await target.evaluate((one) => one === document.activeElement)); presses++) {
        expect(presses).toBeLessThan(40);
        await keyboard.press('Tab');
      }
    };
    const enter = async (name: string, text = '') => {
      await tabTo(name);
      if (text) await keyboard.press('ControlOrMeta+A').then(() => keyboard.insertText(text));
      await keyboard.press('Enter');
    };
    await page.goto(yard.api.url);
    await enter('API key', 'tyk_wrong');
    await shows('The API key is unknown', page.getByRole('alert'));
    await enter('API key', user.key);
    await enter('New task');
    await enter('picky');
    await enter('Pages', '11');
    await shows('may print 10 pages at most', page.getByRole('alert'));
    await enter('Pages', '3');
    await hasStatus('Complete');
    expect((await user.task(shownId())).input).toEqual({ pages: 3 });
    await enter('Sign out');
    await button('Sign in').waitFor();
    expect(await page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
  });

  visit('the list follows and filters tasks, and a title of <script> stays text, on a dark phone', async () => {
    const user = await yard.user();
    const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
    await page.setViewportSize({ width: 360, height: 700 });
    await page.emulateMedia({ colorScheme: 'dark' });
    await signIn(user);
    await shows('No tasks yet');
    await user.run('empty');
    await order(user, { title: SCRIPT, description: SCRIPT + 'x'.repeat(300) });
    await shows('Ready', page.getByRole('row', { name: SCRIPT }));
    await shows('Complete', page.getByRole('row', { name: 'empty' }));
    expect(await overflow()).toBe(0);

    await page.getByLabel('Status').selectOption('Failed');
    await shows('No task matches');
    await page.getByLabel('Status').selectOption('Ready');
    await shows('1–1 of 1');
    await link(SCRIPT).click();
    await shows(SCRIPT, card('Input'));
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(SCRIPT);
    expect(await page.locator('main script, main img').count()).toBe(0);
    expect(await overflow()).toBe(0);
    expect(await page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor)).toBe(
      'rgb(14, 16, 21)',
    );
  });

  visit('a reviewer rejects, retries and approves an outside agent’s work', async () => {
    const user = await yard.user();
    const agent = new Agent(user);
    const { id } = await order(user, { requires_review: true });
    const work = async (output: string) => {
      await agent.claim({}, 30);
      ok(await user.post(`/api/v1/tasks/${id}/complete`, `{"agent_id": "${agent.id}", "output": ${output}}`));
    };
    await signIn(user, `/tasks/${id}`);
    await shows('No agent has claimed');
    await work('"A draft"');
    await shows('A draft', card('Output'));
    await confirm('Reject', 'Too short.');
    await shows('Too short.', page.getByRole('alert'));
    await confirm('Retry');
    await work('{"row": 9007199254740993}');
    await shows('9007199254740993', card('Output'));
    await confirm('Approve');
    await hasStatus('Complete');
    expect(await card('Attempts').getByText(agent.id).count()).toBe(2);
    expect((await look(user, id)).state).toBe('completed');
  });

  visit('a running task shows its progress, is cancelled, and has its webhook sent again', async () => {
    const user = await yard.user({ scopes: ['tasks'] });
    const { id } = await user.create('scripted', { gate: 'never' }, { callback_url: `${receiver.url}/console` });
    await signIn(user, `/tasks/${id}`);
    await shows('scripted is at work', card('Progress'));
    expect(await link('Workflow').count()).toBe(0);
    await confirm('Cancel task');
    await hasStatus('Cancelled');
    await shows('task.canceled', card('Webhook deliveries'));
    await button('Send again').click();
    const [first, second] = await receiver.gets('/console', 2);
    expect(second!.event).toEqual(first!.event);
  });

  visit('a waiting task says what for, in the list and on its page, and goes on when it is answered', async () => {
    const user = await yard.user();
    await signIn(user);
    const { id } = await user.create('waiter');
    await shows('Waiting', page.getByRole('row', { name: 'waiter' }));
    await shows('Needs an answer', page.getByRole('row', { name: 'interviewer' }));
    await link('waiter').click();
    await hasStatus('Waiting');
    await shows('The end of the sleep nap', card('Waiting for'));
    await card('Waiting for').getByRole('link').click();
    await shows('What is colour?', card('Waiting for'));
    ok(await user.post(`/v1/tasks/${shownId()}/answers/colour`, { value: 'teal' }));
    await shows('teal', card('Result'));
    expect([await card('Waiting for').count(), (await user.ended(id)).status]).toEqual([0, 'succeeded']);
  });

  visit('a failed upload is made again, and a task that lacked credits runs after a top-up', async () => {
    const user = await yard.user({ credits: 1 });
    const { id } = await user.create('word-count', {}, { files: { text: { filename: 'never-sent.txt' } } });
    await user.post(`/v1/tasks/${id}/process`);
    await signIn(user, `/tasks/${id}`);
    await hasStatus('Upload Failed');
    await drop('Text', 'long.txt', 'x'.repeat(2000));
    await shows('past the limit of 1 KiB');
    await button('Remove long.txt').click();
    await drop('Text', 'short.txt', 'one two three');
    await button('Upload and run').click();
    await shows('BILLING_INSUFFICIENT_CREDITS');
    await yard.admin.credits.grant(user.name, 10);
    await button('Try again').click();
    await shows('short.txt', card('Result'));
  });

  visit('a task whose worker is late is kept, and its page shows it run', async () => {
    await signIn(await yard.user(), '/new/word-count');
    await drop('Text', 'short.txt', 'one two three');
    await page.route('**/process', (route) => {
      yard.worker.child.kill('SIGSTOP');
      return route.continue();
    });
    try {
      const [late] = await Promise.all([page.waitForResponse('**/process'), button('Run task').click()]);
      expect(late.status()).toBe(503);
    } finally {
      yard.worker.child.kill('SIGCONT');
    }
    await shows('short.txt', card('Result'));
  });

  visit('it says so when a task is missing, when the network is gone, and when a link’s key is refused', async () => {
    await signIn(await yard.user(), '/tasks/task_00000000000000000000000000');
    await shows('Task not found');
    await page.context().setOffline(true);
    await link('Back to the tasks').click();
    await shows('Taskyard cannot be reached', page.getByRole('alert'));
    await page.context().setOffline(false);
    await shows('No tasks yet');
    await page.goto(`${yard.api.url}/#key=tyk_revoked`);
    await shows('The API key is unknown', page.getByRole('alert'));
    expect(page.url()).not.toContain('tyk_');
  });

  visit('the reference shows a user’s own tool and sends a request, with no key and no other host', async () => {
    await page.goto(`${yard.api.url}/docs#post-/v1/tasks`);
    await page.getByText('Counts the words of a text file.').first().waitFor({ state: 'attached' });
    expect(await page.title()).toContain('API reference');
    await page.locator('.nav-bar-path', { hasText: 'Tell that the process is alive' }).click();
    const [answer] = await Promise.all([
      page.waitForResponse(`${yard.api.url}/healthz`),
      page.getByRole('button', { name: /^(try|send)/i }).click(),
    ]);
    expect(answer.status()).toBe(200);
  });
});
