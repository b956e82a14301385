import { matchesJob } from './adjust.ts';
import type { TreeJob, TreeWorkflow } from './definitions.ts';

// What a fork would not want to run unasked. A script's name is only a hint: what really keeps
// upstream's buckets and people safe is that no job has upstream's credentials.

const word = (pattern: string) => new RegExp(`(?<![a-z])(${pattern})(?![a-z])`, 'i');

const risks: [RegExp, string][] = [
  [word('publish|twine|docker push|create_release|auto_release|build_praktika'), 'it publishes'],
  [/ --push\b/, 'it publishes'],
  [word('notify|notifications?|slack|autoassign|copilot|gh (pr|issue|release)'), 'it writes to people'],
  [
    word('upload|ingest|aws s3|collect_statistics|(build_master_head|build_profile|llvm_coverage)_hook'),
    "it writes to upstream's storage",
  ],
  [word('jepsen_check'), "it starts machines in upstream's cloud"],
  [word('docker_(volume_)?clean_up_hook'), "it removes the machine's other containers, images or volumes"],
];

/** A test is named after what it tests, as tests/test_upload.py is. */
const testFile = /(?<![\w-])tests?\/([\w.-]+\/)*test_\w+\.py\b/g;

/** Why a command or a hook is left out, if it is. */
export const riskOf = (command: string) =>
  risks.find(([pattern]) => pattern.test(command.replace(testFile, '')))?.[1];

export function whyUnsafe(
  job: TreeJob,
  { event }: TreeWorkflow,
  allow: readonly string[],
): string | undefined {
  if (allow.some((name) => matchesJob(name, job.name))) return undefined;
  const command = String(job.command);
  if (event === 'push' && command.includes('docker_server.py')) return 'it publishes';
  return riskOf(command) ?? (job.enable_gh_auth ? "it writes to GitHub as upstream's app" : undefined);
}
