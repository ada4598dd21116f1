import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Commands } from '../../task/events';
import { isOneOf, isTerminal } from '../../task/states';
import { TRANSITIONS } from '../../task/transitions';
import type { Api } from '../api';
import { useAction } from '../loading';
import { labelOf } from '../parts/format';
import { Failure } from '../parts/notices';
import type { ShownTask } from './shown-task';

interface Verb {
  name: keyof Commands;
  label: string;
  /** What it does, for someone who is about to confirm it. */
  effect: string;
  /** The field of the text that it takes. */
  text?: 'feedback' | 'instructions' | 'reason';
}

const REVIEWERS_VERBS: Verb[] = [
  { name: 'approve-output', label: 'Approve', effect: 'The task completes with this output.' },
  { name: 'resolve-escalation', label: 'Resolve', effect: 'The task is queued again.', text: 'instructions' },
  { name: 'request-changes', label: 'Request changes', effect: 'The task is done again.', text: 'feedback' },
  { name: 'reject', label: 'Reject', effect: 'The task fails.', text: 'feedback' },
  { name: 'reassign', label: 'Reassign', effect: 'The task is queued for any agent.', text: 'reason' },
  { name: 'skip', label: 'Skip', effect: 'The task completes without its work.', text: 'reason' },
];
const RETRY: Verb = { name: 'retry', label: 'Retry', effect: 'The task is queued with fresh attempts.' };
const CANCEL: Verb = {
  name: 'cancel',
  label: 'Cancel task',
  effect: 'The work stops. What has not begun is not charged.',
};

/** The verbs that the key may send and the task's state takes, by the table that the workflow itself follows. */
function verbsFor({ envelope: { state, links }, agent }: ShownTask): Verb[] {
  // Only an admin key is given this link.
  const reviewing = agent && links.workflow ? REVIEWERS_VERBS : [];
  // On a task that is already queued, a retry would show no effect.
  const retrying = agent && (isTerminal(state) || state === 'blocked') ? [RETRY] : [];
  return [...retrying, ...reviewing, CANCEL].filter(({ name }) => isOneOf(TRANSITIONS[name].from, state));
}

function Confirmation({
  verb,
  send,
  onClose,
}: {
  verb: Verb;
  send(body: object): Promise<unknown>;
  onClose(): void;
}): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  const close = (): void => dialog.current?.close();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="card" aria-label={verb.label} onClose={onClose}>
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          const body = Object.fromEntries(new FormData(event.currentTarget));
          action.run(() => send(body).then(close));
        }}
      >
        <h2>{verb.label}</h2>
        <p>{verb.effect}</p>
        {verb.text && (
          <div class="field">
            <label for="verb-text">{labelOf(verb.text)}</label>
            <textarea id="verb-text" name={verb.text} rows={4} required />
          </div>
        )}
        <Failure error={action.error} />
        <div class="buttons">
          <button class="button primary" aria-disabled={action.busy}>
            {verb.label}
          </button>
          <button type="button" class="button" onClick={close}>
            Back
          </button>
        </div>
      </form>
    </dialog>
  );
}

export function Actions({ api, task, onDone }: { api: Api; task: ShownTask; onDone(): void }): VNode {
  const [asked, setAsked] = useState<Verb>();
  const send = (verb: Verb, body: object): Promise<unknown> =>
    verb === CANCEL
      ? api.cancel(task.envelope.id)
      : api.post(`/api/v1/tasks/${task.upload.task_id}/${verb.name}`, body);
  return (
    <>
      {verbsFor(task).map((verb) => (
        <button
          key={verb.name}
          class={verb.name === 'approve-output' ? 'button primary' : 'button'}
          onClick={() => setAsked(verb)}
        >
          {verb.label}
        </button>
      ))}
      {asked && (
        <Confirmation
          verb={asked}
          send={(body) => send(asked, body).then(onDone)}
          onClose={() => setAsked(undefined)}
        />
      )}
    </>
  );
}
