import pLimit, { type Limit } from 'p-limit';

/** Runs the work that has the same key one at a time, or so many at a time, within this process. */
export class Turns {
  private readonly lines = new Map<string, { inTurn: Limit; length: number }>();

  constructor(private readonly atOnce = 1) {}

  async take<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const line = this.lines.get(key) ?? { inTurn: pLimit(this.atOnce), length: 0 };
    this.lines.set(key, line);
    line.length++;
    try {
      return await line.inTurn(work);
    } finally {
      if (--line.length === 0) this.lines.delete(key);
    }
  }
}
