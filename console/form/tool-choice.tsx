import type { VNode } from 'preact';
import type { ToolDescription } from '../../api/tasks/tools';
import { formAddress } from '../address';
import { priceText } from '../parts/format';
import { Empty, Heading } from '../parts/notices';

export function ToolChoice({ tools }: { tools: ToolDescription[] }): VNode {
  return (
    <>
      <Heading>Tools</Heading>
      {tools.length === 0 && (
        <Empty title="This server has no tools">
          <p>
            Name the module of your own in <code>TASKYARD_TOOLS</code>, or turn a pack on in <code>TASKYARD_PACKS</code>
            .
          </p>
        </Empty>
      )}
      <div class="tools">
        {tools.map(({ id, name, description, price }) => (
          <a key={id} class="card" href={formAddress(id)}>
            <h2>{name}</h2>
            <p>{description}</p>
            <small>
              <code>{id}</code>
              <span>{priceText(price)}</span>
            </small>
          </a>
        ))}
      </div>
    </>
  );
}
