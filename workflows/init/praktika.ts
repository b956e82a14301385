import type { Worktree } from '../../infra/git/git.ts';
import { evaluate } from '../load/evaluate.ts';
import { readDefinitions } from '../praktika/definitions.ts';
import { filesInFolder } from '../praktika/files.ts';
import { machineLabels } from '../praktika/job.ts';

/** The labels that the jobs of a tree's praktika workflows ask for. None where it has no such workflows. */
export async function runsOnLabels(worktree: Worktree): Promise<string[]> {
  const files = await filesInFolder(worktree, []);
  if (!files) return [];
  const { workflows } = await readDefinitions(files, async ({ load }) => evaluate(await load()));
  return [...new Set(workflows.flatMap(({ jobs }) => jobs.flatMap(machineLabels)))].sort();
}

/** `labels` are quoted already. */
export function praktikaStarter(labels: readonly string[]): string {
  return `import { defineConfig } from 'forkwright';

export default defineConfig({
  // Each commit runs the workflows of its own ci/workflows. "forkwright plan" lists what is not carried over.
  praktika: {
    // The pool of runners for each \`runs_on\` label. \`false\` leaves its jobs out.
    pools: {${labels.map((label) => `\n      ${label}: 'default',`).join('')}
    },
    // Drop or change any job or workflow by its name.
    jobs: {
      // 'AST fuzzer': false,
      // 'Stress test': { timeout: '2h' },
    },
    workflows: {
      // NightlyFuzzers: { schedule: true },
    },
  },
  // upstream: { repository: 'OWNER/NAME', schedule: '0 3 * * *' },
});
`;
}
