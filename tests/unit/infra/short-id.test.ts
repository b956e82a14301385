import { expect, test } from 'vitest';
import * as dashboard from '../../../dashboard/components/format.ts';
import { shortId } from '../../../infra/text/wording.ts';

test('the dashboard, which imports no code of the server, shortens a commit id as the server does', () => {
  const commit = '0123456789abcdef0123456789abcdef01234567';
  expect([shortId(commit), dashboard.shortId(commit)]).toEqual(['0123456789ab', '0123456789ab']);
});
