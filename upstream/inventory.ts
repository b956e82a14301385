import { listPatches } from '../backports/pick/patches.ts';
import type { BranchMapping, UpstreamRef } from './branch-mapping.ts';
import { listMissingFixes } from './missing-fixes.ts';
import { SyncStore } from './store.ts';
import type { Connection } from './upstream.ts';

/** Computes and stores a branch's inventory, unless neither side has moved. */
export async function updateInventory(
  { repository, upstream }: Connection,
  { branch, from }: BranchMapping,
  follows: UpstreamRef,
) {
  const [{ mirror }, store] = [repository, new SyncStore(repository)];
  const { heads, defaultBranch } = upstream.refs;
  const tip = (await mirror.branches()).get(branch);
  if (!tip) return;
  // A fix is on upstream's release branch before it is in a tag.
  const against = await upstream.fetch(heads.has(from) ? { kind: 'branch', name: from } : follows);
  const isReleaseLine = from !== defaultBranch && heads.has(defaultBranch);
  const main = isReleaseLine ? await upstream.fetch({ kind: 'branch', name: defaultBranch }) : undefined;
  const basis = `${tip} ${against} ${main}`;
  if ((await store.get(branch, 'inventory'))?.basis === basis) return;
  const patches = await listPatches(mirror.git, tip, against, main);
  const missing = main ? await listMissingFixes(mirror.git, tip, against, main) : [];
  await store.set(branch, 'inventory', { basis, patches, missing });
}
