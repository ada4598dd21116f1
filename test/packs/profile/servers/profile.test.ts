import { readdirSync } from 'node:fs';
import { uuidOf } from '../../../support/deployment';
import { eventually } from '../../../support/eventually';
import { yard } from '../../../support/shared-yard';
import { ok } from '../../../support/user';
import { csvOfColumns, range } from '../unit/files';

const orders = (shift: number): string =>
  csvOfColumns({
    id: range(200, (row) => row + 1),
    email: range(200, (row) => `person${row}@example.com`),
    amount: range(200, (row) => (row === 7 ? '#DIV/0!' : shift + (row % 40))),
  });

test('all six agents profile an upload, and the report and its downloads are served', async () => {
  const user = await yard.user({ credits: 1000 });
  const parameters = JSON.stringify({
    'test-coverage-agent': { range_tests: { amount: { max: 68 } } },
    'score-risk': { typo: 1 },
  });
  const { id } = await user.upload('profile-my-data', { primary: orders(30), baseline: orders(0), parameters });

  const task = await user.process(id);
  expect([task.result.report_url, task.result.downloads_url]).toEqual([
    `${task.links.self}/report`,
    `${task.links.self}/downloads`,
  ]);
  expect(task.result).toMatchObject({ summary: { rows: 200, columns: 3, drift: 1, risk: 'medium', rules: '0 of 1' } });
  expect(await user.balance()).toBe(1000 - 205);

  const report = ok(await user.get(`/tasks/${uuidOf(id)}/report`));
  expect(Object.values(report.agentResults).map((agent: any) => agent.status)).toEqual(range(6, () => 'success'));
  expect(report.executiveSummary).not.toEqual([]);
  expect(report).toMatchObject({
    status: 'success',
    report: { executiveSummary: report.executiveSummary, ...report.agentResults },
  });
  expect(report.issueSummary.by_type).toEqual({ invalid_value: 1, range_violation: 5 });
  expect(report.alerts).toContainEqual(expect.objectContaining({ type: 'unknown_parameter' }));
  expect(JSON.stringify(report)).not.toContain('@example.com');

  const download = async (name: string) =>
    (await fetch(report.downloads.find(({ filename }: any) => filename === name).url)).text();
  expect(await download('report.html')).toContain('class="baseline"');
  expect(await download('issues.csv')).toContain('7,amount,invalid_value,warning,The value is not an integer.,#DIV/0!');
  await eventually(
    () => !readdirSync(yard.env.TASKYARD_WORK_DIR!, { recursive: true }).some((name) => name.includes('table-')),
  );
});

test('a file that is no table fails once, with its cause', async () => {
  const user = await yard.user();
  const { id } = await user.upload('profile-my-data', { primary: '%PDF-1.7\n' });
  await user.process(id);
  expect(ok(await user.get(`/tasks/${uuidOf(id)}`))).toMatchObject({
    status: 'FAILED',
    error_code: 'INVALID_FILE',
    error_message: expect.stringContaining('looks like a PDF document'),
  });
});

test('a parameter that only the table shows to be wrong costs nothing', async () => {
  const user = await yard.user({ credits: 1000 });
  const parameters = JSON.stringify({ 'test-coverage-agent': { format_tests: { nope: { pattern: '^n\\d+$' } } } });
  const { id } = await user.upload('profile-my-data', { primary: orders(0), parameters });
  const task = await user.process(id);
  expect(task.error).toMatchObject({ code: 'INVALID_PARAMETERS', message: expect.stringContaining('“nope”') });
  expect(await user.balance()).toBe(1000);
});
