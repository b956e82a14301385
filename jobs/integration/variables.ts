import { readdirSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { findProgram, isExecutable } from '../../infra/process/programs.ts';
import { jobVariable } from '../cluster/host.ts';
import { type JobContext, JobError } from '../context.ts';
import { needsBinary } from '../engines/schema.ts';
import { programFolders } from '../processes/products.ts';
import type { IntegrationOptions } from './kind.ts';

function findBinary(context: JobContext<IntegrationOptions>, folders: string[]): string | undefined {
  const { request, needs, options, env } = context;
  if (request.binary && isExecutable(request.binary)) return request.binary;
  const names = options.binary ? [options.binary] : ['clickhouse', 'clickhouse-server'];
  const built = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(isExecutable);
  // What the machine has installed must never stand in for a build.
  const source = request.binary ?? needs.find(({ kind }) => kind === 'build')?.name;
  const found =
    built ?? (source ? undefined : names.map((name) => findProgram(name, env.PATH)).find(Boolean));
  if (!found && (options.binary || needsBinary(options.engine))) {
    const where = source
      ? `"${source}" has no executable ${names.join(' or ')}`
      : `${names[0]} is not on PATH`;
    throw new JobError(`there is no engine binary: ${where}. A build must leave it in $FORKWRIGHT_OUT`);
  }
  if (built || options.binary) return found;
  const programs = folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const [only, ...others] = programs.filter(isExecutable);
  return only && others.length === 0 ? only : found;
}

/** How tests find the build: upstream's variables, `PATH`, and what `startCluster` reads. The job's `env` wins. */
export function buildVariables(context: JobContext<IntegrationOptions>): Record<string, string> {
  const { request, needs, options, root, env } = context;
  const folders = programFolders({ binary: request.binary, needs });
  const binary = env.CLICKHOUSE_BINARY ?? findBinary(context, folders);
  const client = binary && join(dirname(binary), basename(binary).replace(/-server$/, '-client'));
  const upstream = binary && {
    CLICKHOUSE_BINARY: binary,
    CLICKHOUSE_TESTS_SERVER_BIN_PATH: binary,
    CLICKHOUSE_TESTS_CLIENT_BIN_PATH:
      client && isExecutable(client) ? client : (findProgram('clickhouse-client', env.PATH) ?? binary),
  };
  // From a needed `image` job, or from an image of the source by that name.
  const image = env.IMAGE ?? env.IMAGE_CLICKHOUSE;
  return {
    ...upstream,
    ...(image && { CLICKHOUSE_IMAGE: image }),
    ...env,
    PATH: [...folders, env.PATH].filter(Boolean).join(delimiter),
    [jobVariable]: JSON.stringify({ root, needs, request, engine: options.engine }),
  };
}
