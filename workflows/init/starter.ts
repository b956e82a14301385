import { isWorkflowFile } from '../praktika/files.ts';
import { clickhouseStarter, isClickHouse } from './clickhouse.ts';
import { praktikaStarter } from './praktika.ts';
import { type Recipe, recipeFor } from './recipes.ts';
import { type Survey, statelessFolder } from './survey.ts';

export interface StarterConfig {
  /** What it was written for: `CMake`. */
  fits: string;
  text: string;
}

function quoted(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
}

const indented = (lines: string[], depth = 1) => lines.map((line) => '  '.repeat(depth) + line);
const call = (helper: string, fields: string[]) => [`${helper}({`, ...indented(fields), '}),'];

function commandField(steps: string[]): string[] {
  const line = `command: [${steps.map(quoted).join(', ')}],`;
  return line.length <= 80
    ? [line]
    : ['command: [', ...indented(steps.map((step) => `${quoted(step)},`)), '],'];
}

const nameOf = ({ build, test }: Recipe) =>
  test.length === 0 ? 'Build' : build.length === 0 ? 'Test' : 'Build and test';

function jobOf(recipe: Recipe, survey: Survey): string[] {
  const { build, test, native, keep } = recipe;
  return call(native ? 'build' : 'command', [
    `name: '${nameOf(recipe)}',`,
    ...(native ? ["matrix: { sanitizer: ['release', 'asan'] }, // also debug, tsan, msan and ubsan"] : []),
    "inputs: ['.', '!**/*.md'], // it runs again only when these change",
    ...(survey.has('.gitmodules') ? ['submodules: true,'] : []),
    ...(keep ? [`keep: [${keep.map(quoted).join(', ')}],`] : []),
    ...commandField([...build, ...test]),
  ]);
}

/** Beside a build of its own, the tests are for an engine that only the user can name. */
function statelessJob(folder: string, recipe?: Recipe): string[] {
  const tests = `tests: ${quoted(folder)},`;
  if (!recipe)
    return call('stateless', [tests, "engine: { kind: 'clickhouse' }, // from PATH, or from --binary"]);
  const matrix = recipe.native ? ["matrix: { sanitizer: ['release', 'asan'] },"] : [];
  const engine = `engine: { kind: 'command', start: 'server "$ENGINE_PORT"', query: 'client "$ENGINE_PORT"' },`;
  return [
    'To run these tests, import `stateless` and say how to start and query the engine:',
    ...call('stateless', [...matrix, `needs: ['${nameOf(recipe)}'],`, tests, engine]),
  ].map((line) => `// ${line}`);
}

const fallback = [
  "// No build tool was recognised. Put the project's own commands beside this one.",
  ...call('command', [
    "name: 'No conflict markers',",
    ...commandField(['git --no-pager grep --untracked -InE "^(<{7,}|>{7}) "; test $? = 1']),
  ]),
];

function configOf(jobs: string[]): string {
  const helpers = jobs.flatMap((line) => /^(\w+)\(\{$/.exec(line)?.[1] ?? []);
  const workflow = ["name: 'PR',", 'on: { pullRequest: {}, push: {} },', 'jobs: [', ...indented(jobs), '],'];
  return [
    `import { ${[...helpers, 'defineConfig'].sort().join(', ')} } from 'forkwright';`,
    '',
    'export default defineConfig({',
    ...indented(['workflows: [', ...indented(['{', ...indented(workflow), '},']), '],']),
    '});\n',
  ].join('\n');
}

/** A first config.ts for this repository. `labels` are the `runs_on` labels of its praktika workflows. */
export function starterFor(survey: Survey, labels: readonly string[] = []): StarterConfig {
  if (survey.files.some(isWorkflowFile))
    return { fits: "praktika's workflows", text: praktikaStarter(labels.map(quoted)) };
  if (isClickHouse(survey))
    return { fits: 'ClickHouse', text: clickhouseStarter(survey, quoted(survey.defaultBranch)) };
  const [recipe, folder] = [recipeFor(survey), statelessFolder(survey)];
  if (recipe) {
    const job = jobOf(recipe, survey);
    return { fits: recipe.tool, text: configOf([...job, ...(folder ? statelessJob(folder, recipe) : [])]) };
  }
  if (folder) return { fits: 'stateless tests', text: configOf(statelessJob(folder)) };
  return { fits: 'a repository with no known build tool', text: configOf(fallback) };
}
