import { z } from 'zod';
import { isShellCommand, type ShellCommand, shellCommand } from '../../jobs/config/fields.ts';
import { stepsOf } from '../../jobs/processes/shell.ts';
import { kindNamed } from '../../jobs/registry.ts';
import type { Job } from './job.ts';
import { outline, type ShellOutline } from './shell-outline.ts';

type Found = [field: string, command: ShellCommand];

/** Goes by the schema, so that no field which takes a command can be forgotten. */
function commandsIn(schema: z.core.$ZodType, value: unknown, field: string): Found[] {
  if (isShellCommand(schema))
    return typeof value === 'string' || Array.isArray(value) ? [[field, value]] : [];
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)
    return commandsIn(schema.unwrap(), value, field);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((each) => commandsIn(each, value, field));
  if (!(schema instanceof z.ZodObject || schema instanceof z.ZodRecord)) return [];
  return Object.entries(value ?? {}).flatMap(([key, inner]) =>
    commandsIn(
      schema instanceof z.ZodRecord ? schema.valueType : schema.shape[key],
      inner,
      `${field}.${key}`,
    ),
  );
}

const stopsAtFailure = ([program, ...options]: string[]) =>
  program === 'set' &&
  /^(?!--( |$))(?:(?!-- )\S+ )*?(-[a-z]*e[a-z]*|-[a-z]*o errexit)( |$)/.test(options.join(' '));

const onlySetsUp = (words: string[]) =>
  ['cd', 'export', 'unset', 'set', 'ulimit', 'umask'].includes(words[0] ?? '') ||
  words.every((word) => /^\w+=/.test(word));

const goesOnAtFailure = (words: string[]) =>
  /^set (\S+ )*?\+([a-z]*e[a-z]*|o errexit)( |$)/.test(words.join(' '));

/** How a script's `set -e` misses some of its lines. A `set +e` is on purpose if `set -e` or a look at `$?` follows. */
function gapInSetE({ commands, goesOnAfter }: ShellOutline): string | undefined {
  const unchecked = commands.flatMap((words, at) => (goesOnAfter.has(at) && !onlySetsUp(words) ? at : []));
  if (unchecked.some((at) => at < commands.findIndex(stopsAtFailure)))
    return 'has lines before "set -e", and their failures do not count. Move "set -e" to the start';
  const off = commands.findLastIndex(goesOnAtFailure);
  const isMeant = commands.slice(off).some((words) => stopsAtFailure(words) || words.join().includes('$?'));
  return off >= 0 && !isMeant && unchecked.some((at) => at > off)
    ? 'has several lines after "set +e", so only a failure of the last one counts. Put "set -e" after the lines that may fail'
    : undefined;
}

function warningsOf([field, command]: Found): string[] {
  const steps = stepsOf(command);
  return steps.flatMap((step, index) => {
    const place = typeof command === 'string' ? field : `step ${index + 1} of ${field}`;
    const { commands, goesOnAfter } = outline(step);
    if (index + 1 < steps.length && commands.length > 0 && commands.every(onlySetsUp))
      return `${place} does nothing for the steps after it, since each starts in a new shell. Join it to the next with "&&"`;
    if (commands.some(stopsAtFailure)) {
      const gap = gapInSetE({ commands, goesOnAfter });
      return gap ? `${place} ${gap}` : [];
    }
    return goesOnAfter.size > 0
      ? `${place} has several lines and no "set -e", so only a failure of the last one counts. Write the lines as a list of steps, or start with "set -e"`
      : [];
  });
}

/** What is allowed in a job's commands, and may hide a failure. Each is a sentence with no full stop. */
export function commandWarnings({ kind, command, options }: Job): string[] {
  const fields = { command: shellCommand, ...kindNamed(kind).options };
  const values: Record<string, unknown> = { command, ...options };
  return Object.entries(fields)
    .flatMap(([field, schema]) => commandsIn(schema, values[field], field))
    .flatMap(warningsOf);
}
