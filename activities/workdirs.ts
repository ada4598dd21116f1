import { readdir, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { isAlive } from '../infra/processes';

const IDLE_MS = 10 * 60_000;

interface Folder {
  users: number;
  ended: boolean;
  idle?: NodeJS.Timeout;
}

/** A task's folder, for one activity. */
export interface Workdir {
  /** It does not exist until someone makes it: most short tasks never need it. */
  path: string;
  /** For whoever makes the folder, so that it is kept while in use, and removed afterwards. */
  hold(): void;
  release(): void;
}

const remove = (folder: string): Promise<void> =>
  rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);

/** The folders that a task's agents share on this worker. */
export class Workdirs {
  private readonly folders = new Map<string, Folder>();

  private constructor(private readonly root: string) {}

  /** Also removes what killed workers of this host left behind. */
  static async open(base: string): Promise<Workdirs> {
    const prefix = `worker-${os.hostname()}-`;
    for (const name of await readdir(base).catch(() => [])) {
      const pid = name.startsWith(prefix) ? Number(name.slice(prefix.length)) : NaN;
      if (pid === process.pid || (pid > 0 && !isAlive(pid))) await remove(path.join(base, name));
    }
    return new Workdirs(path.resolve(base, `${prefix}${process.pid}`));
  }

  use(task: string): Workdir {
    let folder: Folder | undefined;
    return {
      path: path.join(this.root, task),
      hold: () => {
        if (folder) return;
        folder = this.folders.get(task) ?? { users: 0, ended: false };
        this.folders.set(task, folder);
        clearTimeout(folder.idle);
        folder.users++;
      },
      release: () => {
        if (!folder || --folder.users > 0) return;
        if (folder.ended) this.drop(task);
        else folder.idle = setTimeout(() => this.drop(task), IDLE_MS).unref();
      },
    };
  }

  /** Removes the task's folder, once no activity uses it. */
  drop(task: string): void {
    const folder = this.folders.get(task);
    if (!folder) return;
    folder.ended = true;
    if (folder.users > 0) return;
    clearTimeout(folder.idle);
    this.folders.delete(task);
    void remove(path.join(this.root, task));
  }

  close(): Promise<void> {
    return remove(this.root);
  }
}
