// Makes tools whose code can note what it really runs, and wait at its task's own gates.
import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, InputError, z } from 'taskyard';
import { inFolder, note } from './tools';

type Context = Parameters<NonNullable<Parameters<typeof defineTool>[0]['run']>>[0];

function withProps(context: Context) {
  const { taskId, signal } = context;
  const isOpen = (gate: string) => existsSync(inFolder(`${taskId}-${gate}.gate`));
  return Object.assign(context, {
    input: context.input as any,
    isOpen,
    ran: (what: string) => note(taskId, what),
    /** Waits until the test opens it. */
    async gate(name: string) {
      note(taskId, `at ${name}`);
      while (!isOpen(name)) await delay(20, undefined, { signal });
    },
    /** Fails the task unless the test has opened it. */
    hurdle(name: string) {
      if (!isOpen(name)) throw new InputError(`The gate ${name} is shut.`);
    },
    /** Stops the run until the test answers. */
    pause: (name = 'go') => context.ask(name, { message: 'Go on?' }),
  });
}

export type Code = (context: ReturnType<typeof withProps>) => unknown;

export const program = (id: string, code: Code, more: object = {}) =>
  defineTool({ id, input: z.looseObject({}), run: (context: any) => code(withProps(context)), ...more });
export const agent = (id: string, price: number, code: Code) => ({
  id,
  price,
  run: (context: any) => code(withProps(context)),
});
