import { exportEventOf } from '../../task/released';

test.each([
  ['export', ['canvas:cvs_1'], 'succeeded', 'export.succeeded'],
  ['export', ['canvas:cvs_1'], 'failed', 'export.failed'],
  ['export', ['canvas:cvs_1'], 'canceled', undefined],
  ['design', ['canvas:cvs_1'], 'succeeded', undefined],
  // A user's own tool, which may have this id when the pack is off.
  ['export', [], 'succeeded', undefined],
])('a task of the kind %s with the labels %j that %s has the export event %s', (kind, labels, state, event) => {
  expect(exportEventOf({ spec: { kind, labels }, status: { state } } as any)).toBe(event);
});
