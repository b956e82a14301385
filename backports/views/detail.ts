import type { RepositoryContext } from '../bot/context.ts';
import { branchesFor } from '../bot/orders.ts';
import type { BackportStore, Original } from '../bot/store.ts';
import { resolveCommands } from '../bot/wording.ts';
import { idOf } from '../ids.ts';
import { type Backport, isDone, landedStates, type Prerequisite } from '../states.ts';
import { newestFirst } from '../versions.ts';
import { cellOf, rowOf } from './rows.ts';
import { gapsOf } from './table.ts';

async function cellDetailOf(store: BackportStore, backport: Backport) {
  const { branch, state, reason, by, via, commit, tag, obstacle, pull, draft, lookalike } = backport;
  const describe = async ({ commit, title, pullRequest: number }: Prerequisite) => ({
    commit,
    title,
    pullRequest: number && Math.abs(number),
    id: number ? idOf(number) : undefined,
    state: number ? (await store.backport(number, branch))?.state : undefined,
  });
  const conflicts = (obstacle?.conflicts ?? []).map(async (path) => {
    const adder = obstacle?.added.find((each) => each.path === path);
    return { path, addedBy: adder && (await describe(adder)) };
  });
  const carrier = state === 'conflict' || state === 'waiting' ? (pull ?? draft) : undefined;
  return {
    ...cellOf(backport),
    reason,
    by,
    via,
    commit,
    tag,
    lookalike,
    conflicts: await Promise.all(conflicts),
    prerequisites: await Promise.all((obstacle?.prerequisites ?? []).map(describe)),
    resolve: carrier && { head: carrier.head, base: carrier.base, ...resolveCommands(backport, carrier) },
    can: {
      retry: state === 'present' || !(landedStates.includes(state) || state === 'withdrawn'),
      decline: !isDone(state),
      confirm: lookalike !== undefined,
    },
  };
}

/** All that is known of one original. There is no scene while the config is wrong. */
export async function detailsOf(
  store: BackportStore,
  page: string,
  original: Original,
  scene?: RepositoryContext,
) {
  const { number, base } = original.pull;
  const backports = newestFirst(await store.backports({ number }), ({ branch }) => branch);
  const taken = [...backports, ...(original.forecast?.branches ?? [])].map(({ branch }) => branch);
  if (!original.upstream) taken.push(base);
  return {
    ...rowOf(page, original, backports, await gapsOf(store, number)),
    repo: store.repo,
    cells: await Promise.all(backports.map((backport) => cellDetailOf(store, backport))),
    otherBranches: (scene ? branchesFor(scene, original) : []).filter((name) => !taken.includes(name)),
  };
}
