import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { frameOf, readFrames } from '../../runner/channel';
import { Blocks } from '../../runner/child/blocks';
import { failureOf } from '../../runner/failure';
import { splitSuspects } from '../../runner/pool/lanes';

test('frames arrive whole and in order, wherever the pipe splits them', () => {
  const texts = fc.array(fc.string({ unit: 'binary', maxLength: 300 }), { maxLength: 10 });
  fc.assert(
    fc.property(texts, fc.infiniteStream(fc.integer({ min: 1, max: 400 })), (results, sizes) => {
      const [stream, heard] = [new PassThrough(), [] as string[]];
      readFrames<any>(stream, ({ result }) => heard.push(result));
      let rest = Buffer.concat(results.map((result, id) => frameOf({ type: 'returned', id, result })));
      for (const size of sizes) {
        if (rest.length === 0) break;
        stream.emit('data', rest.subarray(0, size));
        rest = rest.subarray(size);
      }
      expect(heard).toEqual(results);
    }),
    { seed: 1 },
  );
});

test('a split keeps every suspect, and leaves no two or more of them all together', () => {
  const suspects = fc.array(fc.record({ kind: fc.constantFrom(...'abcdef') }), {
    minLength: 2,
    maxLength: 40,
  });
  fc.assert(
    fc.property(suspects, fc.boolean(), (all, hasLikeliest) => {
      const groups = splitSuspects(all, hasLikeliest ? all[1] : undefined);
      expect(
        groups
          .flat()
          .map((one) => all.indexOf(one))
          .sort(),
      ).toEqual(all.map((_, index) => index).sort());
      expect([2, 3, 4]).toContain(groups.length);
      if (hasLikeliest) expect(groups[0]).toEqual([all[1]]);
    }),
    { seed: 1 },
  );
});

// Each letter is a tick: `.` for a loop that turns, or the id of the job that holds it.
test.each([
  ['one long piece', '1'.repeat(25) + '.'.repeat(12), ['blocked 1', 'free']],
  ['pieces with a turn between them', '111111.'.repeat(6), ['blocked 1']],
  ['pieces that are far apart', '111111............'.repeat(6), []],
  ['many jobs that each take a moment', '111112222233333444445555566666777778888899999', []],
  ['one job after another', '1'.repeat(25) + '2'.repeat(25), ['blocked 1', 'free', 'blocked 2']],
])('the watchdog’s verdict on %s', (_, ticks, expected) => {
  const blocks = new Blocks();
  let turns = 0;
  const alarms = [...ticks].flatMap((tick) => blocks.tick(tick === '.' ? ++turns : turns, Number(tick) || 0) ?? []);
  expect(alarms.map((alarm) => (alarm.type === 'blocked' ? `blocked ${alarm.by}` : alarm.type))).toEqual(expected);
});

describe('whatever a tool throws makes a failure', () => {
  const circular = new Error('Round.');
  circular.cause = new Error('And round.', { cause: circular });
  const hostile = Object.defineProperty(new Error(), 'message', { get: () => JSON.parse('{') });

  test.each([
    ['nothing', undefined, /^undefined$/],
    ['a plain object', { status: 429 }, /status: 429/],
    ['causes in a circle', circular, /^Error: Round\.[^]*Caused by: Error: And round\.(\n {4}at .*)*$/],
    ['several causes', new AggregateError([new Error('One.'), 'Two.'], 'All.'), /All\.[^]*One\.[^]*Caused by: Two\.$/],
    ['a long message', new Error('x'.repeat(50_000), { cause: new Error('Kept.') }), /x\n {4}at [^]*Kept\./],
    ['a credential', new Error('Bearer abcdefgh12345678 was refused.'), /Bearer \[REDACTED] was/],
    ['an error that cannot be read', hostile, /cannot be written as text/],
  ])('%s', (_, thrown, stack) => {
    expect(failureOf(thrown)).toMatchObject({
      code: 'AGENT_ERROR',
      retryable: true,
      stack: expect.stringMatching(stack),
    });
  });
});
