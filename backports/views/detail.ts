import type { RepositoryContext } from '../bot/context.ts';
import { branchesFor } from '../bot/orders.ts';
import type { BackportStore, Original } from '../bot/store.ts';
import { resolveCommands } from '../bot/wording.ts';
import { idOf } from '../ids.ts';
import { describeOmissions } from '../resolution/omissions.ts';
import {
  type Backport,
  canChain,
  idOfPrerequisite,
  isDone,
  landedStates,
  type Prerequisite,
} from '../states.ts';
import { newestFirst } from '../versions.ts';
import { cellOf, rowOf } from './rows.ts';
import { gapsOf } from './table.ts';

function proposalOf({ proposal, needsLook, pushed = [] }: Backport) {
  if (!proposal) return undefined;
  const { rules, dropped, hunks, moreHunks = 0, omissions = [] } = proposal;
  const described = omissions.flatMap((each) =>
    describeOmissions([each]).map((summary) => ({ summary, lines: each.lines })),
  );
  const order = describeOmissions(omissions);
  const others = dropped.filter((path) => !omissions.some((each) => each.path === path));
  return {
    rules,
    dropped,
    omissions: [
      ...described.toSorted((a, b) => order.indexOf(a.summary) - order.indexOf(b.summary)),
      ...others.map((path) => ({ summary: `Left out: changes of the fix to ${path}.` })),
    ],
    hunks,
    moreHunks,
    edited: needsLook !== undefined && !pushed.includes(needsLook),
  };
}

async function cellDetailOf(store: BackportStore, { requests }: Original, backport: Backport) {
  const { branch, state, reason, by, via, commit, tag, obstacle, pull, draft, lookalike } = backport;
  const { needsLook, unlike, rejected } = backport;
  // A request that came before the merge is noted on the original alone.
  const request = requests.find((each) => each.branch === branch && each.by !== backport.confirmed?.by);
  async function describe(prerequisite: Prerequisite) {
    const { commit, title, pullRequest } = prerequisite;
    const id = idOfPrerequisite(prerequisite);
    return { commit, title, pullRequest, id, state: id && (await store.backport(id, branch))?.state };
  }
  const conflicts = (obstacle?.conflicts ?? []).map(async (path) => {
    const adder = obstacle?.added.find((each) => each.path === path);
    return { path, addedBy: adder && (await describe(adder)) };
  });
  const toResolve = state === 'conflict' || state === 'waiting' ? (pull ?? draft) : undefined;
  return {
    ...cellOf(backport),
    reason,
    by: state === 'open' ? undefined : by,
    asked: backport.asked ?? (request && { verb: 'request' as const, by: request.by }),
    proposal: proposalOf(backport),
    unlike,
    head: needsLook,
    approvedBy: state === 'open' ? by : undefined,
    rejected,
    via,
    commit,
    tag,
    lookalike,
    conflicts: await Promise.all(conflicts),
    prerequisites: await Promise.all((obstacle?.prerequisites ?? []).map(describe)),
    resolve: toResolve && {
      head: toResolve.head,
      base: toResolve.base,
      leftOut: describeOmissions((pull ? backport.proposal : backport.partial)?.omissions ?? []),
      ...resolveCommands(backport, toResolve),
    },
    can: {
      retry: state === 'present' || !(landedStates.includes(state) || state === 'withdrawn'),
      decline: !isDone(state),
      confirm: lookalike !== undefined,
      chain: canChain(backport),
      accept: needsLook !== undefined,
      reject: Boolean(backport.proposal && pull) && !isDone(state),
    },
  };
}

/** All that is known of one original. There is no context while the config is wrong. */
export async function detailsOf(
  store: BackportStore,
  page: string,
  original: Original,
  context?: RepositoryContext,
) {
  const id = idOf(original);
  const backports = newestFirst(await store.backports({ original: id }), ({ branch }) => branch);
  const taken = [...backports, ...(original.forecast?.branches ?? [])].map(({ branch }) => branch);
  if (!original.upstream) taken.push(original.pull.base);
  return {
    ...rowOf(page, original, backports, await gapsOf(store, id)),
    repo: store.repo,
    cells: await Promise.all(backports.map((backport) => cellDetailOf(store, original, backport))),
    otherBranches: (context ? branchesFor(context, original) : []).filter((name) => !taken.includes(name)),
  };
}
