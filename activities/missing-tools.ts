import { ApplicationFailure, ApplicationFailureCategory, type ApplicationFailureOptions } from '@temporalio/common';
import { messageOf } from '../infra/errors';
import type { Demand } from '../task/demand';
import { maskText } from '../task/mask';
import { TOOL_MISSING } from '../task/messages';
import { cut } from '../task/text';
import { parseToolInput } from '../task/tool-plan';
import type { Tool } from '../tools/define';

/** Temporal serves pollers in turn, and a worker has ten. So ten tries in a row may come here, and cannot back off. */
const SHORTEST_WAIT_MS = 500;
/** However many tasks wait, their tries come back at this pace, until each waits the longest. */
const SPACING_MS = 50;
const LONGEST_WAIT_MS = 300_000;
const LONGEST_REASON = 1000;

export const lacks = (kind: string): string => `A worker lacks the tool ${kind}.`;

/** This worker's version of a tool if it can run the task, or else why it cannot. */
export function fitOf(
  tool: Tool | undefined,
  { kind, agents = [], input }: Partial<Demand> & Pick<Demand, 'kind'>,
): { tool: Tool; unfit?: undefined } | { tool?: undefined; unfit: string } {
  if (!tool) return { unfit: lacks(kind) };
  const lacking = agents.find((id) => !tool.agents.some((agent) => agent.id === id));
  if (lacking) return { unfit: `A worker’s version of the tool ${kind} lacks the agent ${lacking}.` };
  try {
    if (input !== undefined) parseToolInput(tool, JSON.parse(input));
    return { tool };
  } catch (error) {
    const fault = maskText(cut(messageOf(error), LONGEST_REASON));
    return { unfit: `The schema of a worker’s version of the tool ${kind} refuses the input: ${fault}` };
  }
}

/** How a worker leaves a task that it cannot run. */
export class MissingTools {
  /** The time at which the last in the line will try again, if nothing but the pace holds it. */
  private lineEnd = 0;

  /** `ofPacks` are the tools of the packs that are off here, and that another worker may have on. */
  constructor(readonly ofPacks: string[]) {}

  /** For an agent, which the workflow offers again itself: Temporal's retry would use up an attempt. */
  leave(reason: string, attempt: number): ApplicationFailure {
    return failure(reason, { nonRetryable: true, details: [attempt] });
  }

  /** For an activity that Temporal retries until it reaches a worker that can run the task. */
  passOn(reason: string): ApplicationFailure {
    const now = Date.now();
    this.lineEnd = Math.min(Math.max(this.lineEnd, now) + SPACING_MS, now + LONGEST_WAIT_MS);
    return failure(reason, { nextRetryDelay: Math.max(SHORTEST_WAIT_MS, this.lineEnd - now) });
  }
}

/** It is expected, so the SDK neither logs nor counts it. */
function failure(message: string, options: ApplicationFailureOptions): ApplicationFailure {
  return ApplicationFailure.create({
    message,
    type: TOOL_MISSING,
    category: ApplicationFailureCategory.BENIGN,
    ...options,
  });
}
