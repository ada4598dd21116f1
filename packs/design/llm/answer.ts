import { createParser } from 'eventsource-parser';
import { z } from 'zod';

/** `finish` is missing when the stream broke off. `error` is the body of one that came in place of the rest. */
export type Answer = { text: string; refusal: string; finish?: string; error?: string };

/** For a server that ignores the token limit. The plan in so many characters still fits a step's 32 MiB. */
const LONGEST_ANSWER = 1_000_000;

const words = z.string().nullish().catch(undefined);
const part = z.object({ content: words, refusal: words, reasoning: words, reasoning_content: words }).nullish();
const choice = z.object({ delta: part, message: part, finish_reason: words });
const completion = z.object({ choices: z.array(choice).nullish(), error: z.unknown().optional() });

export function json(text: string, reviver?: (key: string, value: unknown) => unknown): unknown {
  try {
    return JSON.parse(text, reviver);
  } catch {
    return undefined;
  }
}

/** Reads server-sent events, or the plain JSON of a server that does not stream, whatever its content type says. */
export async function readAnswer(body: AsyncIterable<string>, onToken: (text: string) => void): Promise<Answer> {
  const answer: Answer = { text: '', refusal: '' };
  let sinceLastEvent = '';
  const take = (data: string): void => {
    const { choices, error } = completion.safeParse(json(data)).data ?? {};
    const { delta, message, finish_reason: finish } = choices?.[0] ?? {};
    const said = delta ?? message;
    if (error) answer.error = data;
    answer.text += said?.content ?? '';
    answer.refusal += said?.refusal ?? '';
    answer.finish ??= finish || (message || data === '[DONE]' ? 'stop' : undefined);
    // Servers send comments and an empty first delta while they still read the prompt.
    if (said && Object.values(said).some(Boolean)) onToken(answer.text);
    sinceLastEvent = '';
  };
  const parser = createParser({
    onEvent: ({ event, data }) => (event === 'error' ? (answer.error = data) : take(data)),
    // Older builds of llama.cpp send an error in a field of that name.
    onError: ({ field, value }) => field === 'error' && (answer.error = value),
  });
  for await (const chunk of body) {
    sinceLastEvent += chunk;
    parser.feed(chunk);
    if (answer.text.length + sinceLastEvent.length > LONGEST_ANSWER) return { ...answer, text: '', finish: 'length' };
    if (answer.finish || answer.error) return answer;
  }
  take(sinceLastEvent);
  return answer;
}
