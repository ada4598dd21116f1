import { execFile } from 'node:child_process';
import { ROOT } from './role';

export interface Ran {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end. */
export function run(
  program: string,
  args: string[],
  options: { env: Record<string, string | undefined>; cwd?: string; input?: string; timeout?: number },
): Promise<Ran> {
  return new Promise((resolve) => {
    const child = execFile(program, args, { cwd: ROOT, timeout: 80_000, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
    child.stdin!.on('error', () => undefined).end(options.input);
  });
}
