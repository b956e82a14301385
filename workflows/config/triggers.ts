import { Cron } from 'croner';
import { z } from 'zod';
import { messageOf, UsageError } from '../../infra/errors.ts';
import { suggest } from '../../infra/text/wording.ts';
import { scalar, variableName } from '../../jobs/config/fields.ts';

const branches = z.array(z.string().min(1)).min(1).optional();

export const cronLine = z.string().superRefine((line, context) => {
  try {
    if (line.trim().split(/\s+/).length !== 5 && !line.startsWith('@'))
      throw new Error('it needs five fields');
    if (!new Cron(line, { timezone: 'UTC' }).nextRun()) throw new Error('that time never comes');
  } catch (error) {
    context.addIssue(`"${line}" is not a cron line such as "0 3 * * *": ${messageOf(error)}`);
  }
});

const input = z
  .strictObject({
    type: z.enum(['string', 'number', 'boolean', 'choice']).default('string').describe('What it holds.'),
    description: z.string().optional().describe('Shown to the person who starts the run.'),
    options: z.array(z.string()).min(1).optional().describe('The values of a `choice`.'),
    default: scalar.optional().describe('With none, the input must be given.'),
  })
  .superRefine((declared, context) => {
    if ((declared.type === 'choice') !== (declared.options !== undefined)) {
      context.addIssue('"options" and the type "choice" go together');
    } else if (declared.default !== undefined) {
      const problem = problemWith(declared, String(declared.default));
      if (problem) context.addIssue(`its default ${problem}`);
    }
  });

export const triggersSchema = z.strictObject({
  pullRequest: z
    .strictObject({
      branches: branches.describe('Globs for the base branch. All by default.'),
      checkout: z
        .enum(['merge', 'head'])
        .default('merge')
        .describe('Test the pull request merged into its base, or its head alone.'),
    })
    .optional()
    .describe('On each commit of a pull request.'),
  push: z
    .strictObject({ branches: branches.describe('Globs. The default and release branches by default.') })
    .optional()
    .describe('When a branch moves.'),
  mergeQueue: z
    .strictObject({ branches: branches.describe('Globs for the base branch. All by default.') })
    .optional()
    .describe("On each group of GitHub's merge queue."),
  schedule: z
    .strictObject({
      cron: cronLine.describe('Five fields, in UTC.'),
      branches: branches.describe('Globs. The default branch by default.'),
    })
    .optional()
    .describe('At set times.'),
  release: z
    .strictObject({ branches: branches.describe('Globs. Every release branch by default.') })
    .optional()
    .describe('Once a patch release is published, with its artifacts.'),
  manual: z
    .strictObject({
      inputs: z.record(variableName, input).default({}).describe('Values that reach jobs as `INPUT_<NAME>`.'),
    })
    .optional()
    .describe('By hand.'),
});

export type Triggers = z.output<typeof triggersSchema>;

function problemWith({ type, options = [] }: { type: string; options?: string[] }, value: string) {
  if (value.includes('\0')) return 'holds a NUL';
  if (type === 'number' && !/^-?\d+(\.\d+)?$/.test(value)) return `must be a number, not "${value}"`;
  if (type === 'boolean' && !/^(true|false)$/.test(value)) return `must be true or false, not "${value}"`;
  if (type === 'choice' && !options.includes(value))
    return `must be one of ${options.join(', ')}, not "${value}"`;
  return undefined;
}

/** The inputs of a run: those given, checked against their types, and the defaults of the rest. */
export function resolveInputs(on: Triggers, given: Record<string, string | number | boolean> = {}) {
  const declared = on.manual?.inputs ?? {};
  for (const name of Object.keys(given)) {
    if (Object.hasOwn(declared, name)) continue;
    throw new UsageError(
      `The workflow has no input "${name}". ${suggest(name, Object.keys(declared))}`.trim(),
    );
  }
  const values = Object.entries(declared).map(([name, declaration]) => {
    const value = Object.hasOwn(given, name) ? given[name] : declaration.default;
    const problem =
      value === undefined ? 'has no default: give it a value' : problemWith(declaration, `${value}`);
    if (problem) throw new UsageError(`The input "${name}" ${problem}.`);
    return [name, String(value)] as const;
  });
  return Object.fromEntries(values);
}
