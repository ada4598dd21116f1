import type { User } from '../../support/user';
import { serveSite } from './unit/samples';

/** Gives an account an upload, a brand kit and a canvas. */
export async function designs(user: User) {
  const site = await serveSite({});
  const form = new FormData();
  form.set('file', new Blob(['## Notes\n- Saved']), 'notes.md');
  const file: any = await (
    await fetch(`${user.url}/v1/uploads`, {
      method: 'POST',
      headers: { authorization: `Bearer ${user.key}` },
      body: form,
    })
  ).json();
  const kit = (await user.run('brand_kit_extract', { url: site.url }).finally(() => site.close())).result.brand_kit_id;
  const canvas = (await user.run('design', { prompt: '# Saved', attachments: [{ file_id: file.id }] })).result
    .canvas_id;
  return { file: file.id, kit, canvas };
}
