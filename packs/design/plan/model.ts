import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { digest, InputError, type RunContext } from '../../platform';
import { json, type Answer } from '../llm/answer';
import { chat } from '../llm/chat';
import { formOf, pagesAfterCover, unfolded } from '../llm/form';
import { messagesOf, type ModelBrief } from '../llm/prompt';
import { planSchema, type Plan } from '../model/plan';
import type { Settings } from '../settings';

type Context = Pick<RunContext, 'signal' | 'progress' | 'step'>;
export type ModelPlanner = (brief: ModelBrief, context: Context) => Promise<Plan>;

const CUT_OFF = `The model's plan was cut off by TASKYARD_LLM_MAX_TOKENS or the model's context size. Ask for less.`;

/** The plan in an answer, or what is wrong with it. Models like to put a code fence or a sentence around their JSON. */
function planIn({ text, finish }: Answer, { pictures, current }: ModelBrief): Plan | string {
  const value = json(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1), (_, field) => field ?? undefined);
  if (!value && finish === 'length') throw new InputError(CUT_OFF, 'MODEL_CUT_OFF');
  if (!value && finish && text) return 'It is not a JSON object.';
  if (!value) throw new Error(`The model's endpoint ${text ? 'broke off its' : 'sent no'} answer.`);
  try {
    const plan = planSchema.parse(unfolded(value, current));
    const named = plan.pages.flatMap((page) => (page.layout === 'image' ? [page.image] : []));
    const unknown = named.find((image) => !pictures.some(({ name }) => name === image));
    if (unknown !== undefined) return `There is no picture named ${JSON.stringify(unknown.slice(0, 200))}.`;
    return current && plan.pages[0]?.layout === 'title' ? { ...plan, title: plan.pages[0].title } : plan;
  } catch (error) {
    if (error instanceof z.ZodError) return z.prettifyError(error).slice(0, 1000);
    throw error;
  }
}

function shortfall({ pages }: Plan, { current }: ModelBrief, total = 0): string | undefined {
  if (isDeepStrictEqual(pages, current?.pages)) return 'It changes nothing.';
  return pages.length < total ? `It has ${pages.length} of the ${total} pages that were asked for.` : undefined;
}

/** The code of the step. It gives only a valid plan, so no invalid answer is ever replayed. */
function conversation(settings: Settings, model: string, brief: ModelBrief, context: Context): () => Promise<Plan> {
  const ask = chat(settings, model, z.toJSONSchema(formOf(brief)));
  // Outside the step's code, so that a `RetryAfter` in the second call does not repeat the first.
  const messages = messagesOf(brief);
  const { least, most } = pagesAfterCover(brief);
  const total = !brief.current && least === most ? most + 1 : undefined;
  const report = (share: number, message: string): void => context.progress({ percent: 20 + 45 * share, message });
  const onToken = (text: string): void => {
    const count = Math.max(1, text.split(/"(?:cover|layout)"/).length - 1);
    const what = brief.current ? 'the changes' : `page ${count}${total && count <= total ? ` of ${total}` : ''}`;
    report(Math.min(1, count / (total ?? count + 4)), text ? `The model is writing ${what}` : 'The model is thinking');
  };
  return async function write(): Promise<Plan> {
    const isFirst = messages.every(({ role }) => role !== 'assistant');
    report(0, isFirst ? 'The model is reading the request' : 'The model is correcting its plan');
    const answer = await ask(messages, { signal: context.signal, onToken });
    const plan = planIn(answer, brief);
    // A valid second answer is always taken: an edit may be for a new format alone, and few pages beat none.
    const fault = typeof plan === 'string' ? plan : isFirst && shortfall(plan, brief, total);
    if (typeof plan !== 'string' && !fault) return plan;
    if (!isFirst) throw new Error(`The model wrote no valid plan. ${fault}`);
    // Told what is wrong, a model mends a plan more often than it does on a fresh attempt.
    const content = `That answer is not valid. ${fault}\nSend all of it again, corrected.`;
    messages.push({ role: 'assistant', content: answer.text }, { role: 'user', content });
    return write();
  };
}

/** Undefined when the operator has set no model. */
export function modelPlanner(settings: Settings): ModelPlanner | undefined {
  const { TASKYARD_LLM_MODEL: standard, TASKYARD_LLM_MODEL_LITE: lite, TASKYARD_LLM_MODEL_PRO: pro } = settings;
  if (!settings.TASKYARD_LLM_URL || !standard) return undefined;
  // An edit that loses a race is planned again, maybe on the same words, and a run may use a step's name only once.
  const stepsOf = new WeakMap<Context, Record<string, Plan>>();
  return async (brief, context) => {
    const model = { lite, standard, pro }[brief.tier ?? 'standard'] ?? standard;
    const name = `plan-${digest(JSON.stringify([brief.current, brief.pictures])).slice(0, 12)}`;
    const steps = stepsOf.get(context) ?? {};
    stepsOf.set(context, steps);
    return (steps[name] ??= await context.step(name, conversation(settings, model, brief, context)));
  };
}
