import { messageOf, UsageError } from '../../infra/errors.ts';
import { repeatedKey } from '../../infra/text/json.ts';
import { suggest } from '../../infra/text/wording.ts';
import { ConfigError, locateIssue, placeOf, wordIssue } from '../config/problems.ts';
import { type Config, configSchema, type Workflow } from '../config/schema.ts';
import { expand } from '../plan/expand.ts';

function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && `line ${text.slice(0, Number(position)).split('\n').length}: `;
    throw new ConfigError(file, [`${line ?? ''}is not valid JSON: ${messageOf(error).replace(/\s+/g, ' ')}`]);
  }
}

/** Checks a config's JSON, and the graph of each workflow. */
export function parseConfig(json: string, file: string): Config {
  const written = parseJson(json, file);
  const parsed = configSchema.safeParse(written, { error: wordIssue });
  if (!parsed.success) {
    throw new ConfigError(
      file,
      parsed.error.issues.map((issue) => locateIssue(written, issue)),
    );
  }
  const twice = file.endsWith('.json') && repeatedKey(json);
  if (twice) throw new ConfigError(file, [`line ${twice.line}: "${twice.key}" is set twice here. Keep one`]);
  const names = new Set<string>();
  for (const workflow of parsed.data.workflows) {
    if (names.has(workflow.name)) {
      throw new ConfigError(file, [`${placeOf(workflow.name)}: two workflows have this name. Rename one`]);
    }
    names.add(workflow.name);
    expand(workflow, file);
  }
  return { ...parsed.data, file };
}

/** The workflow of this name; with none, the only one, or the only one that runs on pull requests. */
export function chooseWorkflow({ workflows, file }: Config, name?: string): Workflow {
  const names = workflows.map((workflow) => workflow.name);
  if (names.length === 0) throw new ConfigError(file, ['has no workflows']);
  if (name !== undefined) {
    const named = workflows.find((workflow) => workflow.name === name);
    if (!named) throw new UsageError(`There is no workflow "${name}". ${suggest(name, names)}`);
    return named;
  }
  const onPullRequests = workflows.filter(({ on }) => on.pullRequest);
  // A workflow for particular bases, such as the backports', yields to the one for all the rest.
  const general = onPullRequests.filter(({ on }) =>
    (on.pullRequest?.branches ?? []).every((b) => b[0] === '!'),
  );
  const only = [workflows, onPullRequests, general].find((candidates) => candidates.length === 1)?.[0];
  if (!only) throw new UsageError(`Name the workflow: ${names.map((each) => `"${each}"`).join(', ')}.`);
  return only;
}
