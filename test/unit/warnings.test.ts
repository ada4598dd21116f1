import { z } from 'zod';
import { ignoredFields } from '../../store/warnings';

const item = z.object({ colour: z.string().optional() });
const tree: z.ZodType = z.object({ children: z.array(z.lazy(() => tree)).default([]) });
const namesIn = (schema: z.ZodType, sent: unknown) =>
  ignoredFields([{ schema, sent }]).map((text) => text.match(/(?<= ")[^"]+/g));

test.each([
  ['an object', item, { color: 1 }, 'color', 'colour'],
  ['a wrapped one', item.nullable().default({}).readonly(), { color: 1 }, 'color', 'colour'],
  [
    'one that is renamed afterwards',
    item.transform(({ colour }) => ({ tint: colour })),
    { colour: 'a', color: 1 },
    'color',
    'colour',
  ],
  ['a list', z.array(item), [{}, { color: 1 }], '1.color', '1.colour'],
  ['a tuple', z.tuple([z.string(), item]), ['a', { color: 1 }], '1.color', '1.colour'],
  ['a record', z.record(z.string(), item), { any: { color: 1 } }, 'any.color', 'any.colour'],
  ['a union', z.union([z.object({ size: z.number() }), item]), { color: 1 }, 'color', 'colour'],
  ['an intersection', z.object({ size: z.number() }).and(item), { size: 1, colour: 'a', color: 1 }, 'color', 'colour'],
  ['a tree', tree, { children: [{ childs: [] }] }, 'children.0.childs', 'children.0.children'],
  ['a name that every object has', item, JSON.parse('{"constructor": {"a": 1}}'), 'constructor', 'colour'],
])('a field is noticed in %s', (_, schema, sent, name, nearest) => {
  expect(namesIn(schema, sent)).toEqual([[name, nearest]]);
});

test.each([
  ['a loose object', item.loose()],
  ['anything', z.unknown()],
  ['a function that rewrites it first', z.preprocess(({ color }: any) => ({ colour: color }), item)],
])('no field is ignored by %s', (_, schema) => {
  expect(namesIn(schema, { color: 'red' })).toEqual([]);
});

test('the warnings stay short, and show no credential', () => {
  const many = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`${index}`.padEnd(2000, 'x'), 1]));
  const warnings = ignoredFields([{ schema: item, sent: { 'sk-ABCDEFGHIJKLMNOP1234': 1, ...many } }]);
  expect([warnings.length, warnings.at(-1)]).toEqual([21, '481 more unknown fields were ignored.']);
  expect([warnings.join('').length < 5000, warnings[0]]).toEqual([true, expect.stringContaining('"[REDACTED]"')]);
});
