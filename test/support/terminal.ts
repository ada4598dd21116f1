import { Program } from './program';

const WITH_PTY = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

/** A program on a pseudo-terminal. All that it shows is in `stdout`, and `type` presses its keys. */
export function inTerminal(command: string[], { env, cwd }: { env: Record<string, string | undefined>; cwd: string }) {
  return new Program('python3', ['-c', WITH_PTY, ...command], { cwd, env: { ...env, TERM: 'xterm' } });
}
