import { McpServer, type CallToolRequest, type CallToolResult, type ServerContext } from '@modelcontextprotocol/server';
import { declaresTasksExtension, TasksExtension } from '@modelcontextprotocol/server/ext/tasks';
import { VERSION } from '../../infra/version';
import { Problem } from '../../task/problem';
import { unknownTool } from '../../task/tool-plan';
import type { Desk } from './desk';
import { inProtocol } from './errors';
import { FOLLOW_UPS } from './follow-ups';
import { offersOf, type Offer } from './offers';
import { refusalOf } from './results';
import { DeskStore } from './task-store';
import { Waiting } from './waiting';

const INSTRUCTIONS =
  'Each call of a tool starts a durable task, which may cost credits and take long. If a call gives a task_id in place of ' +
  'a result, go on with get_task, answer_task or cancel_task, and do not call the tool again.';

const RESERVED = FOLLOW_UPS.map(({ listing }) => listing.name);

/** The MCP server of one account, for any transport. `account` is the principal of its tasks. */
export function mcpServer(desk: Desk, account?: string): McpServer {
  const tasks = new TasksExtension(new DeskStore(desk), { principal: () => account });
  const mcp = new McpServer(
    { name: 'taskyard', title: 'Taskyard', version: VERSION },
    { capabilities: { tools: { listChanged: false } }, instructions: INSTRUCTIONS, extensions: [tasks] },
  );
  const offers = async (): Promise<Offer[]> => offersOf(await desk.tools(), RESERVED);

  async function call({ params }: CallToolRequest, context: ServerContext): Promise<CallToolResult> {
    const { name, arguments: sent = {} } = params;
    const followUp = FOLLOW_UPS.find(({ listing }) => listing.name === name);
    if (followUp) return followUp.call(desk, sent, context).catch(asResult);

    const known = new Map((await offers()).map((offer) => [offer.name, offer]));
    const offer = known.get(name);
    if (!offer) throw unknownTool(known, name, 'name');
    return order(offer, sent, context).catch(asResult);
  }

  async function order(offer: Offer, sent: Record<string, unknown>, context: ServerContext): Promise<CallToolResult> {
    const ordered = offer.orderOf(sent, desk.isLocal);
    if (declaresTasksExtension(context)) return tasks.create(context, { context: ordered });
    return new Waiting(desk, context).for(await desk.create(ordered));
  }

  // In place of the SDK's own handlers, which want all tools registered ahead and would check the input a second time.
  mcp.server.setRequestHandler('tools/list', () =>
    inProtocol(async () => ({
      tools: [
        ...(await offers()).map((offer) => offer.listing(desk.isLocal)),
        ...FOLLOW_UPS.map(({ listing }) => listing),
      ],
    })),
  );
  mcp.server.setRequestHandler('tools/call', (request, context) => inProtocol(() => call(request, context)));
  return mcp;
}

function asResult(error: unknown): CallToolResult {
  if (error instanceof Problem) return refusalOf(error);
  throw error;
}
