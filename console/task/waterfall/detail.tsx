import type { ComponentChildren, VNode } from 'preact';
import type { Steps } from '../../../api/v1/step-routes';
import type { StepEntry } from '../../../task/step-list';
import { queryOf, taskAddress } from '../../address';
import type { Api } from '../../api';
import { useLoaded } from '../../loading';
import { Facts, Time } from '../../parts/facts';
import { durationText, labelOf, tookText } from '../../parts/format';
import { Icon } from '../../parts/icon';
import { Pending } from '../../parts/notices';
import { Text } from '../../parts/shortened';
import { Badge } from '../../parts/status';
import { Value } from '../../parts/value';
import type { Session } from '../../session';
import type { Line } from './lines';
import { keyOf } from './trace';

/** With its result and its stack. Several agents may have a step of one name. */
async function loadEntry(api: Api, task: string, entry: StepEntry): Promise<StepEntry | undefined> {
  let cursor: string | null = null;
  do {
    const page: Steps = await api.getExact(`/v1/tasks/${task}/steps?${queryOf({ name: entry.name, cursor })}`);
    const found = page.data.find((one) => keyOf(one) === keyOf(entry));
    if (found) return found;
    cursor = page.next_cursor;
  } while (cursor);
  return undefined;
}

function Part({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <div class="stack close">
      <h4>{title}</h4>
      {children}
    </div>
  );
}

function ErrorPart({ error: { code, message, stack } }: { error: NonNullable<StepEntry['error']> }): VNode {
  return (
    <Part title="Error">
      <div class="fault">
        <Text text={`${message} (${code})`} />
      </div>
      {stack && <Stack text={stack} />}
    </Part>
  );
}

function Stack({ text }: { text: string }): VNode {
  return (
    <pre class="code" tabIndex={0} aria-label="Stack">
      {text}
    </pre>
  );
}

function EntryDetail({ session, task, entry }: { session: Session; task: string; entry: StepEntry }): VNode {
  const { api, isOperator } = session;
  const { type, status, tries, started_at: startedAt, task_id: child, earlier_tries: earlier } = entry;
  const hasOutcome = type !== 'charge' && (status === 'succeeded' || status === 'failed');
  const loaded = useLoaded(
    async () => ({ entry: isOperator && hasOutcome ? await loadEntry(api, task, entry) : undefined }),
    [status, tries],
  );
  const { error, result } = loaded.value?.entry ?? entry;
  return (
    <>
      <Facts
        facts={{
          Started: startedAt && <Time at={startedAt} />,
          Took: type !== 'charge' && tookText(entry),
          Tries: tries > 1 && tries,
          Credits: entry.credits,
          Child: child && <a href={taskAddress(child)}>{child}</a>,
        }}
      />
      {error && <ErrorPart error={error} />}
      {!loaded.value && <Pending loaded={loaded} />}
      {loaded.value?.entry && !error && (
        <Part title={type === 'ask' ? 'Answer' : 'Result'}>
          {result === undefined ? <small>None, or no longer kept.</small> : <Value value={result} />}
        </Part>
      )}
      {hasOutcome && !isOperator && <small>Only an operator’s key may read results and stacks.</small>}
      {earlier.length > 0 && (
        <Part title="Earlier tries">
          <ol class="rows">
            {earlier.map((one, index) => (
              <li key={index}>
                <small>
                  <Time at={one.started_at} /> · {one.outcome} {one.completed_at && `after ${tookText(one)}`}
                </small>
                {one.message && <Text text={one.message} />}
              </li>
            ))}
          </ol>
        </Part>
      )}
    </>
  );
}

function TaskDetail({ line: { trace, spans } }: { line: Line }): VNode {
  const { id, error, state, result } = trace.task;
  const times = new Map<string, number>();
  for (const { from, to, title } of spans) times.set(title, (times.get(title) ?? 0) + to - from);
  const texts = [...times].map(([name, ms]) => [name, Number.isFinite(ms) ? durationText(ms) : 'Now']);
  return (
    <>
      <a href={taskAddress(id)}>
        <code>{id}</code>
      </a>
      <Facts facts={Object.fromEntries(texts)} />
      {error && (
        <ErrorPart
          error={{
            ...error,
            stack: trace.failures.findLast(({ message }) => message.includes(error.message))?.message,
          }}
        />
      )}
      {state === 'succeeded' && (
        <Part title="Result">
          <Value value={result} />
        </Part>
      )}
    </>
  );
}

/** What came of the line that was chosen. */
export function Detail({ session, line, onClose }: { session: Session; line: Line; onClose(): void }): VNode {
  const { label, type, word, entry, failure, trace } = line;
  return (
    <aside class="stack" aria-label="Chosen step">
      <div class="spread">
        <h3>{label}</h3>
        <button class="button quiet" aria-label="Close" onClick={onClose}>
          <Icon name="cancel" />
        </button>
      </div>
      <p class="badges">
        <Badge word={word} />
        <small>{labelOf(type)}</small>
        {failure && <Time at={failure.at} />}
      </p>
      {entry && <EntryDetail session={session} task={trace.task.id} entry={entry} />}
      {failure && <Stack text={failure.message} />}
      {type === 'task' && <TaskDetail line={line} />}
    </aside>
  );
}
