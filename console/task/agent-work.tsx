import type { VNode } from 'preact';
import type { AgentTask } from '../../api/agent/schemas';
import { labelOf, timeText } from '../parts/format';
import { Card } from '../parts/notices';
import { Value } from '../parts/value';

/** What outside agents have done on a task. */
export function AgentWork({ task }: { task: AgentTask }): VNode {
  const { attempts, escalation, output, state, verification, metrics, git_info, latest_handoff } = task;
  const reports = Object.entries({ verification, metrics, git_info, latest_handoff }).filter(([, value]) => value);
  return (
    <>
      {escalation && state === 'escalated' && (
        <Card title="Escalation">
          <Value value={escalation.reason} />
        </Card>
      )}
      {output !== null && state !== 'completed' && (
        <Card title="Output">
          <Value value={output} />
        </Card>
      )}
      <Card title="Attempts">
        {attempts.length === 0 && <small>No agent has claimed the task yet.</small>}
        <ol class="rows">
          {attempts.map(({ agent_id: agent, claimed_at: from, ended_at: to, outcome, message }, index) => (
            <li key={index} class="entry">
              <div>
                <strong>
                  Agent <code>{agent}</code>
                </strong>
                <small>
                  {timeText(from)} – {to ? timeText(to) : 'now'}
                </small>
                {message && <Value value={message} />}
              </div>
              <span class={`badge ${outcome ? 'grey' : 'blue'}`}>{labelOf(outcome ?? 'at work')}</span>
            </li>
          ))}
        </ol>
      </Card>
      {reports.length > 0 && (
        <Card title="Reported by the agent">
          <Value value={Object.fromEntries(reports)} />
        </Card>
      )}
    </>
  );
}
