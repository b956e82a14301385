import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base, inject } from 'vitest';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { Repository } from './repository.ts';

/** `folder` is empty and the test's own. `repo` is a new work tree inside it. */
export const test = base.extend<{ scratch: string; folder: string; repo: Repository }>({
  scratch: inject('scratch') ?? tmpdir(),
  async folder({ scratch }, use) {
    const folder = realpathSync(mkdtempSync(join(scratch, 'forkwright-test-')));
    await use(folder);
    await removeFolder(folder);
  },
  async repo({ folder }, use) {
    await use(new Repository(join(folder, 'repo')));
  },
});
