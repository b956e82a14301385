import type { TestedChange } from '../context.ts';

/** What praktika's scripts and hooks are told of a run. */
export interface PraktikaFacts {
  workflow: string;
  job?: string;
  /** One of our triggers, such as `pullRequest`. */
  trigger: string;
  /** `owner/name`. */
  repository?: string;
  /** The branch, or the one that the change is proposed for. */
  branch?: string;
  commit?: string;
  run?: string;
  change?: TestedChange;
  /** By image name. */
  imageTags?: Record<string, string>;
}

const events: Record<string, string> = {
  push: 'push',
  release: 'push',
  mergeQueue: 'merge_group',
  schedule: 'schedule',
  manual: 'dispatch',
};

/** Without these, praktika asks EC2's metadata address about the machine. */
const machine = { INSTANCE_TYPE: 'forkwright', INSTANCE_ID: 'forkwright', INSTANCE_LIFE_CYCLE: 'on-demand' };

/** The variables that any of praktika's Python needs, so that it runs with no AWS account. */
export const praktikaVariables = {
  ...machine,
  PRAKTIKA: '1',
  PRAKTIKA_LOCAL_RUN: '1',
  PYTHONUNBUFFERED: '1',
  PYTHONDONTWRITEBYTECODE: '1',
  AWS_EC2_METADATA_DISABLED: 'true',
};

/** The contents of praktika's `environment.json`. */
export function praktikaEnvironment(facts: PraktikaFacts) {
  const { workflow, job = '', trigger, repository = '', branch = '', commit = '', run = '', change } = facts;
  const pullRequest = change?.pullRequest;
  const event = events[trigger];
  // praktika's number is 0 on a branch, and -1 on a person's machine.
  const number = event ? 0 : (pullRequest?.number ?? -1);
  return {
    WORKFLOW_NAME: workflow,
    JOB_NAME: job,
    REPOSITORY: repository,
    FORK_NAME: repository,
    BRANCH: number > 0 ? `pull/${number}` : branch,
    BASE_BRANCH: event ? '' : branch,
    SHA: commit,
    PR_NUMBER: number,
    PR_TITLE: pullRequest?.title ?? '',
    PR_BODY: pullRequest?.body ?? '',
    PR_LABELS: pullRequest?.labels ?? [],
    USER_LOGIN: pullRequest?.author ?? '',
    EVENT_TYPE: event ?? 'pull_request',
    EVENT_TIME: '',
    EVENT_FILE_PATH: '',
    JOB_OUTPUT_STREAM: '',
    CHANGE_URL: '',
    COMMIT_URL: '',
    RUN_ID: run,
    RUN_URL: '',
    ...machine,
    LOCAL_RUN: true,
    JOB_KV_DATA: change ? { changed_files: change.paths } : {},
    WORKFLOW_CONFIG: {
      name: workflow,
      sha: commit,
      digest_dockers: facts.imageTags ?? {},
      digest_jobs: {},
      cache_success: [],
      cache_success_base64: [],
      cache_artifacts: {},
      cache_jobs: {},
      filtered_jobs: {},
      submodule_cache_hash: '',
      custom_data: {},
    },
  };
}
