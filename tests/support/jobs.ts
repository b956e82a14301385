import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { applyQuarantine } from '../../history/quarantine.ts';
import { startProcess } from '../../infra/process/start.ts';
import { perform } from '../../jobs/perform.ts';
import { jobSchema } from '../../workflows/config/job.ts';
import { projectRoot } from './processes.ts';
import { byName, type Repository } from './repository.ts';

/** Runs one job of a config in this process, with no planner. `rest` overrides what a runner would provide. */
export async function runJob(repo: Repository, fields: object, rest: object = {}) {
  const job = jobSchema.parse({ name: 'Job', ...fields });
  const folder = mkdtempSync(join(dirname(repo.root), 'job-'));
  const [out, tmp] = [join(folder, 'out'), join(folder, 'tmp')];
  for (const each of [out, tmp]) mkdirSync(each);
  let log = '';
  const outcome = await perform(job, {
    name: job.name,
    command: job.command,
    options: job.options,
    root: repo.root,
    out,
    tmp,
    matrix: {},
    shard: { index: 1, count: 1 },
    request: {},
    needs: [],
    local: true,
    env: { PATH: process.env.PATH, FORKWRIGHT_OUT: out, FORKWRIGHT_TMP: tmp, ...job.env },
    caches: { own: join(dirname(repo.root), 'caches') },
    signal: new AbortController().signal,
    spawn: startProcess,
    takeShard: async (units) => [...units],
    progress() {},
    log(text) {
      log += text;
    },
    ...rest,
  } as any);
  return { ...outcome, tests: byName(outcome.children ?? []), log, out };
}

export const kvEngine = {
  kind: 'command',
  start: 'kv-server "$ENGINE_PORT" "$ENGINE_DATA"',
  query: 'kv-client "$ENGINE_PORT" "$ENGINE_DATABASE"',
  settings: 'echo SETTINGS | kv-client "$ENGINE_PORT"',
};

export function copyKv(repo: Repository): Repository {
  cpSync(join(projectRoot, 'examples/kv'), repo.root, { recursive: true });
  return repo;
}

/** A file of the sample engine, a text in it, and what takes its place. */
export type Fault = [file: string, text: string, replacement: string];

export const useAfterFree: Fault = [
  'src/store.c',
  'long length = entry->length;\n    free_entry(entry);',
  'free_entry(entry);\n    long length = entry->length;',
];

export function plant(root: string, [file, text, replacement]: Fault): void {
  const source = readFileSync(join(root, file), 'utf8');
  if (!source.includes(text)) throw new Error(`${file} no longer has: ${text}`);
  writeFileSync(join(root, file), source.replace(text, replacement));
}

/** Builds the sample engine with these faults in it, and gives it as a job's `needs`. */
export function buildKv(repo: Repository, faults: Fault[] = [], flags = '') {
  const root = mkdtempSync(join(dirname(repo.root), 'kv-'));
  cpSync(join(projectRoot, 'examples/kv'), root, { recursive: true });
  for (const fault of faults) plant(root, fault);
  const env = { PATH: process.env.PATH, CFLAGS: `-g -w ${flags} -fdebug-prefix-map=${root}=.` };
  execFileSync('sh', ['build.sh', 'Build'], { cwd: root, env });
  return [{ name: 'Build', kind: 'build', folder: join(root, 'Build') }];
}

/** A job's outcome once the tests that match are in quarantine. */
export function inQuarantine(outcome: object, test = '*') {
  return applyQuarantine(outcome as any, [{ test, reason: 'races', expires: '2999-01-01' }], []);
}
