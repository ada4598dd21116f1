import { setTimeout as delay } from 'node:timers/promises';

/** Repeats a look until it gives something truthy without throwing, for what announces itself by no event. */
export async function eventually<T>(look: () => T | Promise<T>, ms = 40_000): Promise<NonNullable<T>> {
  const deadline = Date.now() + ms;
  for (let pause = 20; ; pause = Math.min(500, pause * 2)) {
    try {
      const found = await look();
      if (found) return found;
      throw new Error(`Still not so after ${ms / 1000} s: ${look}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await delay(pause);
  }
}
