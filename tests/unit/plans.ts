import { createHash } from 'node:crypto';
import { parseConfig } from '../../workflows/load/parse.ts';
import { makePlan, type Plan, type PlanOptions } from '../../workflows/plan/plan.ts';

/** Contents by path. One that starts with `#!` is executable. */
export type Tree = Record<string, string>;

export const job = (name: string, rest: object = {}) => ({ name, command: 'true', ...rest });

export const configOf = (written: object) => parseConfig(JSON.stringify(written), 'config.json');

/** As `git ls-tree -r` lists it, which is all that the planner asks of git for these plans. */
function listing(tree: Tree): string[] {
  return Object.keys(tree)
    .sort()
    .map((path) => {
      const id = createHash('sha1').update(tree[path].replace(/^#!/, '')).digest('hex');
      return `${tree[path].startsWith('#!') ? 100755 : 100644} blob ${id}\t${path}`;
    });
}

type Options = Partial<PlanOptions> & { files?: Tree; baseFiles?: Tree };

/** The real planner's plan for one workflow of these jobs. With `baseFiles` it is a proposed change. */
export function planOf(jobs: object[], { files = {}, baseFiles, ...options }: Options = {}): Promise<Plan> {
  const config = configOf({ workflows: [{ name: 'PR', jobs }] });
  const git: any = { records: async (args: string[]) => listing(args.at(-1) === 'base' ? baseFiles : files) };
  const change = baseFiles && { base: 'base', proposed: true };
  return makePlan({ config, workflow: config.workflows[0], git, tree: 'tree', ...change, ...options });
}

/** A run of this plan. A job that is not named is pending. */
export function runOf(plan: Plan, statuses: Record<string, string> = {}, cancelled?: string): any {
  const stateOf = (status = 'pending') => (status === 'pending' ? { status } : { status, startedAt: 1 });
  return { plan, cancelled, states: plan.jobs.map(({ name }) => stateOf(statuses[name])) };
}
