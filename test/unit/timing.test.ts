import { specOf } from '../../store/schedules/mirror';
import { checkTiming, nextTimes } from '../../store/schedules/timing';

const DAY = 86_400_000;
const localOf = (timeZone: string) => {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  return (time: number) => format.format(time);
};

/** The two nights of 2027 on which each zone changes its clocks: by an hour, by half of one, or at midnight. */
const CHANGES = {
  'Europe/Berlin': ['03-28', '10-31'],
  'America/New_York': ['03-14', '11-07'],
  'Australia/Lord_Howe': ['04-04', '10-03'],
  'America/Santiago': ['04-04', '09-05'],
  'America/Havana': ['03-14', '11-07'],
};
const NIGHTS = Object.entries(CHANGES).flatMap(([zone, days]) =>
  days.map((day) => [zone, Date.parse(`2027-${day}`)] as const),
);

test.each(NIGHTS)('in %s, a daily schedule runs once on each day around a change of the clocks', (timezone, night) => {
  const local = localOf(timezone);
  for (const time of ['00:00', '00:30', '01:45', '02:00', '02:30', '23:30']) {
    const timing = { cron: `${time.split(':').reverse().map(Number).join(' ')} * * *`, timezone };
    const times = nextTimes(timing, night - 2 * DAY, 5);
    const days = times.map((one) => Date.parse(local(one).slice(0, 10)));
    expect([time, days]).toEqual([time, days.map((_, index) => days[0]! + index * DAY)]);
    expect(times.filter((one) => local(one).endsWith(time)).length).toBeGreaterThanOrEqual(4);
    // Temporal may be given its times at any moment of that night.
    const near = times.flatMap((one) => [-50, -20, 0, 20, 50].map((minutes) => one + minutes * 60_000));
    for (const from of near.slice(2, -3))
      expect([time, local(from), nextTimes(timing, from, 1)[0]]).toEqual([
        time,
        local(from),
        times.find((one) => one > from),
      ]);
  }
});

test.each(CHANGES['Europe/Berlin'])('a schedule for every hour keeps its pace on %s', (day) => {
  const times = nextTimes({ cron: '15 * * * *', timezone: 'Europe/Berlin' }, Date.parse(`2027-${day}`) - DAY / 4, 12);
  expect(new Set(times.slice(1).map((time, index) => time - times[index]!))).toEqual(new Set([3_600_000]));
});

test('a daily schedule is not too frequent for the day of 23 hours', () => {
  expect(() => checkTiming({ cron: '0 12 * * *', timezone: 'Europe/Berlin' }, DAY)).not.toThrow();
  expect(() => checkTiming({ cron: '0 0,23 * * *', timezone: 'UTC' }, DAY / 12)).toThrow('3600 s apart');
});

test('Temporal is given more times before half of them are used, and within a month', () => {
  const now = Date.parse('2027-01-01T00:00:30Z');
  const renewal = (cron: string) => specOf({ cron, timezone: 'UTC' }, now).renewAt! - now;
  expect([renewal('* * * * *'), renewal('0 0 29 2 *')]).toEqual([50.5 * 60_000, 30 * DAY]);
});
