import { parsedInTime } from '../../../../packs/design/tools/in-time';

test('a parser that never returns is cut off, with the limit’s name, and any other keeps its result or error', () => {
  const endless = () => {
    for (;;);
  };
  expect(() => parsedInTime('The page', endless, 50)).toThrow(
    expect.objectContaining({ code: 'TOO_LARGE', message: 'The page takes more than the limit of 0.05 s to read.' }),
  );
  expect(parsedInTime('The page', () => ['read'])).toEqual(['read']);
  expect(() => parsedInTime('The page', () => JSON.parse('{'))).toThrow(/JSON/);
});
