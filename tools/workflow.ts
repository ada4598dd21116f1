import { isObject } from '../task/json';
import { QUEUES } from '../task/messages';

/** Temporal takes 1,000 bytes. */
const LONGEST_NAME = 250;
const OF_OWN_CODE = ['run', 'agents', 'finish', 'heavy', 'memoryMb', 'queue'];

/** Checks the definition of a tool that is a workflow. It has one agent, which holds its price and runs no code. */
export function agentOfWorkflow<Definition extends { id: string; workflow: unknown }>(
  definition: Definition,
  refuse: (message: string) => never,
): Definition & { run(): never } {
  const { id, workflow } = definition;
  const { type, taskQueue, ...others } = isObject(workflow) ? workflow : {};
  const isName = (name: unknown): boolean =>
    typeof name === 'string' && name.trim() !== '' && name.length <= LONGEST_NAME;
  if (!isName(type) || !isName(taskQueue) || Object.keys(others).length > 0)
    refuse(`\`workflow\` is {type, taskQueue}, each a text of up to ${LONGEST_NAME} characters, and nothing else.`);
  if (Object.values(QUEUES).some((own) => own === taskQueue))
    refuse(`the task queue ${taskQueue} is Taskyard’s own. Name the one that the workflow’s worker polls.`);
  const misplaced = OF_OWN_CODE.find((name) => name in definition);
  if (misplaced) refuse(`\`${misplaced}\` does not go with \`workflow\`, whose own worker runs the code.`);
  return {
    ...definition,
    run() {
      throw new TypeError(`${id} is a Temporal workflow, and has no code of its own.`);
    },
  };
}
