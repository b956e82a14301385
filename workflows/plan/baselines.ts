import { UsageError } from '../../infra/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { kindNamed } from '../../jobs/registry.ts';
import type { Baseline, Node } from './graph.ts';

/** Two commits to compare with each other, neither of which need be the one that is checked out. */
export type Between = Record<'old' | 'new', Baseline>;

export interface History {
  git: Git;
  /** The commit that the change is made on. */
  base?: string;
  between?: Between;
}

async function resolveBaseline(name: string, { git, base }: History): Promise<string | undefined> {
  if (name === 'base') return base;
  if (name !== 'release') return git.resolve(`${name}^{commit}`);
  if (!base) return undefined;
  const args = [
    'describe',
    '--tags',
    '--abbrev=0',
    '--match=v[0-9]*',
    '--exclude=*-new',
    '--exclude=*-testing',
  ];
  const own = await git.text([...args, base], { allow: [128] });
  // Where releases are tagged on their own branches, none is an ancestor of the default branch.
  const sorted = [
    'for-each-ref',
    '--sort=-version:refname',
    '--format=%(refname:strip=2)',
    'refs/tags/v[0-9]*',
  ];
  const tag = own || (await git.text(sorted)).split('\n').find((each) => !/-(new|testing)$/.test(each));
  return tag ? git.resolve(`refs/tags/${tag}^{commit}`) : undefined;
}

const absences: Record<string, string> = {
  base: 'there is no base commit to compare with',
  release: 'there is no release tag to compare with',
};

/**
 * Gives each job that compares with an older commit what it needs a second time, as built at that commit.
 * Those copies have the keys that the jobs had there, so they are usually in the branches' cache.
 */
export async function addBaselines(nodes: readonly Node[], history: History): Promise<Node[]> {
  const copies = new Map<string, Node>();
  const commits = new Map<string, string | undefined>();

  function copyAt(at: Baseline, { job, matrix, shard, needs, ...original }: Node): Node {
    const name = `${original.name} at ${at.name}`;
    const copy = copies.get(name) ?? {
      name,
      job,
      matrix,
      shard,
      at,
      after: [],
      needs: needs.filter((need) => !need.baseline).map((need) => ({ ...need, node: copyAt(at, need.node) })),
    };
    copies.set(name, copy);
    return copy;
  }

  const { between } = history;
  if (between) {
    const comparing = nodes.filter(({ job }) => kindNamed(job.kind).baseline?.(job.options) !== undefined);
    for (const node of comparing) {
      const needs = node.needs.flatMap((need): Node['needs'] => [
        { ...need, node: copyAt(between.new, need.node) },
        { ...need, node: copyAt(between.old, need.node), baseline: true },
      ]);
      Object.assign(node, { needs, after: [], baseline: between.old });
    }
    return [...comparing, ...copies.values()];
  }

  for (const node of nodes) {
    const name = kindNamed(node.job.kind).baseline?.(node.job.options);
    if (name === undefined || node.skip) continue;
    if (!commits.has(name)) commits.set(name, await resolveBaseline(name, history));
    const commit = commits.get(name);
    if (!commit) {
      if (!Object.hasOwn(absences, name)) {
        throw new UsageError(`"${node.job.name}" compares with "${name}", which is not a revision here.`);
      }
      node.skip = absences[name];
      continue;
    }
    const at = { name, commit };
    node.baseline = at;
    for (const need of [...(node.replaced ?? []), ...node.needs]) {
      if (!need.node.skip)
        node.needs.push({ node: copyAt(at, need.node), folder: need.folder, baseline: true });
    }
  }
  return [...nodes, ...copies.values()];
}
