import { randomInt } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { isAlive } from '../../infra/processes';
import { cacheFolder } from './cache';

/** With SeaweedFS's second port, 10,000 higher, still below those that the system hands out. */
const RANGE = [11_000, 21_000] as const;

function canListen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

/** Finds free ports. A mark for each keeps two homes that start at once from choosing the same. */
export class Ports {
  private readonly marks: string[] = [];

  /** The preferred port if it is free, or else another. `offsets` are those of all the ports that the server takes. */
  async take(preferred?: number, offsets = [0]): Promise<number> {
    for (let port = preferred ?? randomInt(...RANGE); ; port = randomInt(...RANGE)) {
      const all = offsets.map((offset) => port + offset);
      if (all.every((one) => this.mark(one)) && (await Promise.all(all.map(canListen))).every(Boolean)) return port;
    }
  }

  release(): void {
    for (const mark of this.marks.splice(0)) rmSync(mark, { force: true });
  }

  private mark(port: number): boolean {
    const file = path.join(cacheFolder(), 'ports', String(port));
    mkdirSync(path.dirname(file), { recursive: true });
    try {
      const holder = Number(readFileSync(file, 'utf8'));
      if (holder > 0 && !isAlive(holder)) rmSync(file);
    } catch {
      // Nobody has marked it.
    }
    try {
      writeFileSync(file, String(process.pid), { flag: 'wx' });
    } catch (error) {
      if (Object(error).code === 'EEXIST') return false;
      throw error;
    }
    this.marks.push(file);
    return true;
  }
}
