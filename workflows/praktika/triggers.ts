import type { Definitions, TreeWorkflow } from './definitions.ts';

interface TriggerSetting {
  tree: Definitions;
  /** The fork's own name for upstream's main branch, where it is known. */
  defaultBranch?: string;
  /** Whether the fork has asked for the schedule. */
  schedule?: boolean;
  gap(what: string): void;
}

const mainOf = ({ mainBranch }: Definitions) => mainBranch ?? 'master';

/** The main branch's workflow takes every base that no other names, so that no pull request goes untested. */
function basesOf({ base_branches: bases }: TreeWorkflow, tree: Definitions): string[] | undefined {
  if (!bases.includes(mainOf(tree))) return bases.length > 0 ? bases : undefined;
  const others = tree.workflows
    .filter(({ event, base_branches }) => event === 'pull_request' && !base_branches.includes(mainOf(tree)))
    .flatMap(({ base_branches }) => base_branches.filter((glob) => !bases.includes(glob)));
  return others.length > 0 ? [...new Set(others)].map((glob) => `!${glob}`) : undefined;
}

function inputsOf({ inputs }: TreeWorkflow) {
  return Object.fromEntries(
    inputs.map(({ name, description, is_required, default_value, options }) => [
      name.replace(/\W/g, '_'),
      {
        description: description ?? undefined,
        default: default_value || (is_required ? undefined : (options[0] ?? '')),
        ...(options.length > 0 && { type: 'choice', options }),
      },
    ]),
  );
}

/** A workflow's `on`, as a config would write it. */
export function triggersOf(
  workflow: TreeWorkflow,
  { tree, defaultBranch, schedule, gap }: TriggerSetting,
): object {
  const renamed = workflow.branches.map((name) => (name === mainOf(tree) ? (defaultBranch ?? name) : name));
  const branches = renamed.length > 0 ? renamed : undefined;
  const manual = { inputs: inputsOf(workflow) };
  switch (workflow.event) {
    case 'pull_request':
      return { pullRequest: { branches: basesOf(workflow, tree) } };
    case 'push':
      return { push: { branches } };
    case 'merge_queue':
      return { mergeQueue: {} };
    case 'dispatch':
      return { manual };
    case 'schedule': {
      const [cron, ...more] = workflow.cron_schedules;
      if (!schedule || !cron) {
        gap(`The schedule, which is off until praktika.workflows["${workflow.name}"].schedule is true`);
        return { manual };
      }
      for (const line of more) gap(`The schedule "${line}": a workflow has only one`);
      return { manual, schedule: { cron, branches } };
    }
    default:
      gap(`The event "${workflow.event}". The workflow can be started by hand`);
      return { manual };
  }
}
