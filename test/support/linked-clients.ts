import { Taskyard } from '../../client/index';
import { LossyLink } from './lossy-link';
import { yard as deployment } from './shared-yard';

/** For the suite that calls this: makes a new account's client, whose link loses nothing until it is told to. */
export function linkedClients(usual: { credits?: number; maxOpenTasks?: number } = {}) {
  const links: LossyLink[] = [];
  afterAll(() => links.forEach((link) => link.stop()));
  return async (options = usual) => {
    const user = await deployment.user(options);
    const link = await new LossyLink(user.url).start();
    links.push(link);
    return { user, link, yard: new Taskyard({ url: link.url, apiKey: user.key }) };
  };
}

export async function all<Item>(items: AsyncIterable<Item>) {
  const found: Item[] = [];
  for await (const item of items) found.push(item);
  return found;
}
