import { z } from 'zod';
import { durationPattern, parseDuration } from '../../infra/text/duration.ts';
import { normalizePath } from '../../infra/text/globs.ts';

// Kinds of value that several fields of the config share.

const longestTimerMs = parseDuration('24d');
const notADuration = ({ input }: { input?: unknown }) =>
  `${JSON.stringify(input)} is not a duration. Write a number and a unit, such as "90s", "30m" or "1h30m"`;

export const duration = z
  .string({ error: notADuration })
  .regex(durationPattern, { error: notADuration, abort: true })
  .refine((text) => parseDuration(text) > 0 && parseDuration(text) <= longestTimerMs, {
    error: 'must be more than zero and at most "24d"',
  });

const staysInside = (path: string) => !/^!?\/|(^!?|\/)\.\.(\/|$)/.test(path);
const mustStayInside = {
  error: 'must be a path from the root of the repository, with no leading "/" and no ".."',
};

export const repositoryPath = z.string().min(1).refine(staysInside, mustStayInside).overwrite(normalizePath);

export const pathGlobs = z.array(
  z.string().regex(/[^!]/, { error: 'must not be empty' }).refine(staysInside, mustStayInside),
);

/** A script for `sh -c`, or a list of them: steps, run in order until one fails. */
export type ShellCommand = string | readonly string[];

const script = z.string().regex(/^[^\0]*[^\s\0][^\0]*$/, { error: 'must not be empty or hold a NUL' });

export const shellCommand: z.ZodType<ShellCommand, ShellCommand> = z.union([script, z.array(script).min(1)], {
  error: ({ input }) => (input === undefined ? 'is missing' : 'must be a string, or a list of strings'),
});

/** Also true of the copies that `.describe()` makes. */
export const isShellCommand = (schema: unknown) =>
  schema instanceof z.ZodUnion && schema.options[0] === script;

export const variableName = z.string().regex(/^[A-Za-z_][A-Za-z0-9_]*$/, {
  error: 'must be letters, digits and "_", and not start with a digit',
});

export const scalar = z.union([z.string(), z.number(), z.boolean()], {
  error: 'must be a string, a number or a boolean',
});

export const resultsField = z.strictObject({
  junit: pathGlobs.min(1).describe('JUnit reports that its command writes.'),
  reruns: z
    .boolean()
    .optional()
    .describe('The reports list each try of a test, so a failure and then a pass is a flaky pass.'),
});

export type ResultsField = z.output<typeof resultsField>;

export const seedField = z
  .int()
  .min(1)
  .optional()
  .describe('Fixes the random choices. By default a new one, which is printed. `--seed` overrides it.');
