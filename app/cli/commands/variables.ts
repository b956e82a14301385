/** Read wherever jobs run: on a runner, or on a server that has no Redis. */
const whereJobsRun = {
  FORKWRIGHT_PASS_ENV: 'the names of more variables that jobs may see',
  FORKWRIGHT_CONTAINER_ENGINE: 'the program that runs containers (default: podman, else docker)',
  FORKWRIGHT_LOG: 'debug, info (the default), warn or error',
};

export const serverVariables = {
  GITHUB_TOKEN: 'a token. Required, unless there is an App',
  'GITHUB_APP_ID, GITHUB_APP_PRIVATE_KEY': 'an App, in place of a token',
  GITHUB_WEBHOOK_SECRET: "the webhook's secret. Required",
  GITHUB_API_URL: 'the API of GitHub Enterprise',
  'GITHUB_CLIENT_ID, GITHUB_CLIENT_SECRET': 'let people sign in with GitHub',
  FORKWRIGHT_GITHUB_WRITE_GAP: 'the shortest time between two writes to GitHub (default: 1s)',
  FORKWRIGHT_URL: 'where people reach the server',
  FORKWRIGHT_TOKEN: "the operator's token (default: the file operator-token in --data)",
  FORKWRIGHT_METRICS_TOKEN: 'the token that /metrics asks for (default: none)',
  FORKWRIGHT_NOTIFY_URL: "a chat's webhook, which is told when a branch breaks",
  FORKWRIGHT_SIGNING_KEY: "an SSH key's file or a GPG key's id, to sign commits",
  'FORKWRIGHT_SECRET_<NAME>': 'the value of a secret',
  REDIS_URL: 'the queue. With it, jobs run only on runners',
  FORKWRIGHT_RUNNER_TOKEN: 'the token of the default pool',
  'FORKWRIGHT_RUNNER_TOKEN_<POOL>': 'the token of another pool',
  FORKWRIGHT_STORAGE: 's3://bucket/prefix for logs and artifacts, with the AWS_ variables',
  'FORKWRIGHT_KEEP_AGE, FORKWRIGHT_KEEP_SIZE': 'how long and how much of them to keep (default: 30d, 200GB)',
  'FORKWRIGHT_MAX_LOG, FORKWRIGHT_MAX_ARTIFACTS': 'the limits for one job (default: 1GB, 50GB)',
  ...whereJobsRun,
};

export const runnerVariables = {
  FORKWRIGHT_RUNNER_TOKEN: "the pool's token. Required",
  REDIS_URL: "the queue (default: the server's REDIS_URL)",
  ...whereJobsRun,
};
