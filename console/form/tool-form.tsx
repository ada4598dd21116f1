import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { ToolDescription } from '../../api/tasks/tools';
import { isObject, stringifyExact } from '../../task/json';
import { formAddress, go, taskAddress } from '../address';
import { ApiError, type Api } from '../api';
import { useAction } from '../loading';
import { priceText } from '../parts/format';
import { Card, Failure, Heading } from '../parts/notices';
import { AgentChoice, parametersOf } from './agents';
import { DropZones, filesOf } from './drop-zones';
import { Fields } from './fields';
import { fieldsOf, valueOf, valuesOf, wholeInputField } from './schema';
import { announced, useUploads } from './upload';

/** With more fields than this, those that may stay empty are folded away. */
const FEW_FIELDS = 5;

/** A field at fault cannot be seen, or take the focus, while it is folded away. */
function unfold(field: EventTarget | null | undefined): void {
  if (field instanceof HTMLElement) field.closest('details')?.setAttribute('open', '');
}

export function ToolForm({ api, tool }: { api: Api; tool: ToolDescription }): VNode {
  const form = useRef<HTMLFormElement>(null);
  const [chosen, setChosen] = useState(tool.agents);
  const action = useAction();
  const uploads = useUploads();
  const { error } = action;
  useEffect(() => {
    const atFault = form.current?.querySelector<HTMLElement>('[aria-invalid=true]');
    unfold(atFault);
    atFault?.focus();
  }, [error]);

  const hasAgents = tool.agents.some(({ id, parameters }) => id !== tool.id || parameters);
  const whole = wholeInputField(tool.input_schema);
  const fields = whole
    ? [whole]
    : fieldsOf(tool.input_schema, 'input').filter(({ key }) => !hasAgents || key !== 'agents');
  const folded = fields.length > FEW_FIELDS ? fields.filter((field) => !field.required) : [];
  const price = chosen.some((agent) => agent.price === null)
    ? null
    : chosen.reduce((sum, agent) => sum + (agent.price ?? 0), 0);

  async function run(entered: FormData): Promise<void> {
    if (chosen.length === 0) throw new Error('Choose at least one agent.');
    const own = whole ? (valueOf(whole, entered) ?? {}) : valuesOf(fields, entered);
    if (!isObject(own)) throw new Error('The input is a JSON object.');
    const input = chosen.length < tool.agents.length ? { ...own, agents: chosen.map(({ id }) => id) } : own;
    const files = filesOf(tool.files, entered);
    const parameters = parametersOf(tool.agents, entered);
    const task = await api.create({
      kind: tool.id,
      input,
      files: announced(files),
      has_parameters: Object.keys(parameters).length > 0,
    });
    if (task.uploads) {
      try {
        await uploads.send(task.uploads, {
          ...files,
          parameters: new File([stringifyExact(parameters)], 'parameters'),
        });
        await api.process(task.id);
      } catch (failure) {
        // Short of credits, or of a worker, the task keeps its files, and its page shows how it goes on.
        if (!(failure instanceof ApiError && [402, 503].includes(failure.status))) {
          // The next try makes a task of its own. If this cancel fails too, the task expires.
          api.cancel(task.id).catch(() => undefined);
          throw failure;
        }
      }
    }
    // Whoever has moved on during a long upload is left where they are.
    if (location.hash === formAddress(tool.id)) go(taskAddress(task.id));
  }

  return (
    <form
      ref={form}
      class="stack narrow"
      onInvalidCapture={(event) => unfold(event.target)}
      onSubmit={(event) => {
        event.preventDefault();
        const entered = new FormData(event.currentTarget);
        action.run(() => run(entered));
      }}
    >
      <div>
        <Heading>{tool.name}</Heading>
        <p class="lead">{tool.description}</p>
      </div>
      {Object.keys(tool.files).length > 0 && (
        <Card title="Files">
          <DropZones rules={tool.files} shares={uploads.shares} />
        </Card>
      )}
      {fields.length > 0 && (
        <Card title="Input">
          <Fields fields={fields.filter((field) => !folded.includes(field))} error={error} />
          {folded.length > 0 && (
            <details open={folded.length === fields.length || undefined}>
              <summary>More options</summary>
              <Fields fields={folded} error={error} />
            </details>
          )}
        </Card>
      )}
      {hasAgents && (
        <AgentChoice
          agents={tool.agents}
          chosen={chosen}
          onChoose={tool.fixed_agents ? undefined : setChosen}
          error={error}
        />
      )}
      <Failure error={error} />
      <div class="buttons">
        <button class="button primary" aria-disabled={action.busy}>
          {action.busy ? 'Sending…' : 'Run task'}
        </button>
        <small>{hasAgents && price ? `Up to ${priceText(price)}` : priceText(price)}</small>
      </div>
    </form>
  );
}
