import { listPatches } from '../backports/pick/patches.ts';
import type { Repository } from '../revisions/repository.ts';
import type { Followed, Mapping } from './branch-mapping.ts';
import { listMissingFixes } from './missing-fixes.ts';
import type { SyncStore } from './store.ts';
import type { Upstream } from './upstream.ts';

/** Stores the patches that a branch carries and upstream's backports that it lacks, unless neither side has moved. */
export async function takeInventory(
  { mirror }: Repository,
  store: SyncStore,
  source: Upstream,
  { branch, from }: Mapping,
  follows: Followed,
): Promise<void> {
  const { heads, defaultBranch } = source.refs;
  const tip = (await mirror.branches()).get(branch);
  if (!tip) return;
  // A fix is on upstream's release branch before it is in a tag.
  const against = await source.fetch(heads.has(from) ? { kind: 'branch', name: from } : follows);
  const isReleaseLine = from !== defaultBranch && heads.has(defaultBranch);
  const main = isReleaseLine ? await source.fetch({ kind: 'branch', name: defaultBranch }) : undefined;
  const basis = `${tip} ${against} ${main}`;
  if ((await store.get(branch, 'inventory'))?.basis === basis) return;
  const patches = await listPatches(mirror.git, tip, against, main);
  const missing = main ? await listMissingFixes(mirror.git, tip, against, main) : [];
  await store.set(branch, 'inventory', { basis, patches, missing });
}
