import { OpenTries, WEBHOOK_SLOTS } from '../../activities/open-tries';

const granted = (tries: OpenTries, account: string, urls: string[]) =>
  urls.map((url) => tries.take(account, url)).filter((slot) => 'release' in slot);
const urls = (count: number, hosts: number) =>
  Array.from({ length: count }, (_, index) => `https://host-${index % hosts}.example/${index}`);

test.each([5, 2000])('accounts whose %i hosts all hang leave slots for the next account', (hosts) => {
  const tries = new OpenTries();
  const taken = ['a', 'b', 'c', 'd'].flatMap((account) => granted(tries, account, urls(2000, hosts)));
  expect(taken.length).toBeLessThan(WEBHOOK_SLOTS * 0.85);
  expect(granted(tries, 'e', urls(20, 1))).toHaveLength(20);
});

test('an account’s hosts that hang leave it a slot for one that answers, and all come back', () => {
  const tries = new OpenTries();
  const taken = granted(tries, 'a', urls(2000, 5));
  const healthy = granted(tries, 'a', ['https://healthy.example/']);
  expect(healthy).toHaveLength(1);
  for (const slot of [...taken, ...healthy]) slot.release(true);
  expect(granted(tries, 'a', urls(2000, 5))).toHaveLength(taken.length);
});

describe('a receiver that hangs', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  test('is asked for at one slow pace, however many wait, while a busy one’s line moves on', () => {
    const tries = new OpenTries();
    granted(tries, 'a', urls(1000, 5));
    jest.advanceTimersByTime(20_000);
    const waits = urls(1000, 5).map((url) => (tries.take('a', url) as any).waitMs);
    expect(waits.filter((wait) => wait <= 10_100)).toHaveLength(25);

    granted(tries, 'a', ['https://busy.example/']);
    jest.advanceTimersByTime(20);
    expect(tries.take('a', 'https://busy.example/')).toEqual({ waitMs: 120 });
  });

  test('gets an eighth of its tries after one has timed out, and all again after an answer', () => {
    const tries = new OpenTries();
    const round = (wasAnswered: boolean) => {
      const slots = granted(tries, 'a', Array(100).fill('https://slow.example/'));
      jest.advanceTimersByTime(30_000);
      for (const slot of slots) slot.release(wasAnswered);
      return slots.length;
    };
    expect([round(false), round(false), round(true), round(true)]).toEqual([32, 4, 4, 32]);
  });
});
