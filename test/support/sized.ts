/** The size of a trial whose cost grows with it. `npm run test:long` runs it in full. */
export const sized = (inCi: number, inFull: number) => (process.env.LONG_TESTS ? inFull : inCi);
