import { mkdir, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import type { JobContext } from '../context.ts';
import { praktikaVariables } from './environment.ts';
import { localModeHook } from './local-mode.ts';

/** The variables of a job's command and hooks. The job's own `env` and secrets win over the defaults. */
export async function pythonVariables(context: JobContext, imageTags: Record<string, string>) {
  const { root, tmp, name, env, change, request, contained = false } = context;
  const folder = join(tmp, 'praktika');
  const picksTests = Boolean(change) && !request.tests;
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'sitecustomize.py'), localModeHook({ picksTests, contained }));
  return {
    ...praktikaVariables,
    // The machine's own sign-ins must not let a script upload or comment.
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    AWS_CONFIG_FILE: '/dev/null',
    GH_CONFIG_DIR: join(folder, 'gh'),
    ...(Object.keys(imageTags).length > 0 && { DOCKER_TAG: JSON.stringify(imageTags) }),
    ...env,
    JOB_NAME: name,
    CHECK_NAME: name,
    PYTHONPATH: [folder, root, join(root, 'ci'), env.PYTHONPATH].filter(Boolean).join(delimiter),
  };
}

const normalize = `
import sys
from praktika.utils import Utils
print("\\nresult_" + Utils.normalize_string(sys.argv[1]) + ".json")`;

/** The tree is asked, since the rule differs between versions. A job with no Python gets that of 2026. */
export async function resultFileName(context: JobContext, env: Record<string, string>): Promise<string> {
  let printed = '';
  const started = await context.start({
    argv: ['sh', '-c', 'python3 -c "$1" "$2" 2>/dev/null', 'sh', normalize, context.name],
    env,
    onOutput: (chunk) => (printed += chunk),
  });
  await started.exited;
  const usual = context.name.toLowerCase().replace(/[ (){}'[\],/:"&_-]+/g, '_');
  return /^result_.*\.json$/m.exec(printed)?.[0] ?? `result_${usual.replace(/_$/, '')}.json`;
}

/** Its arguments are the workflow, the job, `pre_hooks` or `post_hooks`, and a place in that list. */
export const callHook = `
import sys
from praktika.mangle import _get_workflows
workflow, name, field, index = sys.argv[1:]
[job] = [
    job
    for each in _get_workflows(_for_validation_check=True) if each.name == workflow
    for job in each.jobs if job.name == name
]
answer = getattr(job, field)[int(index)]()
sys.exit(0 if answer is True or (answer is not False and not answer) else answer or 1)`;
