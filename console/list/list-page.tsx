import type { VNode } from 'preact';
import { AGENT_KIND } from '../../task/model';
import { formAddress, go } from '../address';
import { useLoaded } from '../loading';
import { Icon } from '../parts/icon';
import { Empty, Failure, Heading, Pending } from '../parts/notices';
import { STATUSES } from '../parts/status';
import { kindName } from '../parts/title';
import type { Session } from '../session';
import { TaskRow } from './row';

const PAGE = 20;
const EVERY_MS = 2000;

/** The address's query is that of `GET /tasks`. */
interface Props {
  session: Session;
  query: URLSearchParams;
}

function addressWith(query: URLSearchParams, changes: Record<string, string | number>): string {
  const entries = Object.entries({ ...Object.fromEntries(query), ...changes });
  return `#/?${new URLSearchParams(entries.flatMap(([name, value]) => (value ? [[name, String(value)]] : [])))}`;
}

export function TaskListPage({ session, query }: Props): VNode {
  const kinds = [...session.tools.map(({ id }) => id), AGENT_KIND];
  const filter = (name: string, label: string, all: string, options: [string, string][]): VNode => (
    <select
      aria-label={label}
      value={query.get(name) ?? ''}
      onChange={(event) => go(addressWith(query, { [name]: event.currentTarget.value, offset: 0 }))}
    >
      <option value="">{all}</option>
      {options.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
  const statuses = Object.entries(STATUSES).map(([status, { label }]): [string, string] => [status, label]);
  const tools = kinds.map((kind): [string, string] => [kind, kindName(kind, session.tools)]);
  return (
    <>
      <div class="page-head">
        <Heading>Tasks</Heading>
        <div class="buttons">
          {filter('status', 'Status', 'Any status', statuses)}
          {filter('tool_id', 'Tool', 'Any tool', tools)}
          <a class="button primary" href={formAddress()}>
            <Icon name="plus" /> New task
          </a>
        </div>
      </div>
      <Tasks session={session} query={query} />
    </>
  );
}

function Tasks({ session, query }: Props): VNode {
  const asked = new URLSearchParams({ ...Object.fromEntries(query), limit: String(PAGE) });
  const list = useLoaded(() => session.api.list(asked), [String(asked)], EVERY_MS);
  if (!list.value) return <Pending loaded={list} />;
  const { tasks, pagination } = list.value;
  const { offset, total, total_is_exact: isExact, has_more: hasMore } = pagination;
  return (
    <>
      <Failure error={list.error} retry={list.reload} />
      {tasks.length === 0 ? (
        <NoTasks isFiltered={String(query) !== ''} />
      ) : (
        <div class="card flush">
          <table class="tasks">
            <thead>
              <tr>
                <th>Task</th>
                <th>Status</th>
                <th>Created</th>
                <th>Took</th>
              </tr>
            </thead>
            <tbody>
              {tasks.map((task) => (
                <TaskRow key={task.task_id} session={session} task={task} />
              ))}
            </tbody>
          </table>
          <nav class="pages" aria-label="Pages">
            <small>
              {offset + 1}–{offset + tasks.length} of {isExact ? '' : 'more than '}
              {total.toLocaleString('en')}
            </small>
            {offset > 0 && (
              <a class="button" href={addressWith(query, { offset: Math.max(0, offset - PAGE) })}>
                Newer
              </a>
            )}
            {hasMore && (
              <a class="button" href={addressWith(query, { offset: offset + PAGE })}>
                Older
              </a>
            )}
          </nav>
        </div>
      )}
    </>
  );
}

function NoTasks({ isFiltered }: { isFiltered: boolean }): VNode {
  return isFiltered ? (
    <Empty title="No task matches">
      <a href="#/">Clear the filters</a>
    </Empty>
  ) : (
    <Empty title="No tasks yet">
      <p>A task shows here as soon as it is created: in the console, from the command line or through an API.</p>
      <a class="button primary" href={formAddress()}>
        Run a tool
      </a>
    </Empty>
  );
}
