import { duration, type ShellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';
import { suiteFields } from '../stateless/kind.ts';
import { healthFields } from '../stress/kind.ts';

const options = {
  engine: engineField
    .optional()
    .describe('The server that the fuzzer talks to. A libFuzzer target needs none.'),
  duration: duration.default('30m').describe('How long the fuzzer runs.'),
  setup: suiteFields.setup,
  ...healthFields,
};

export type FuzzOptions = OptionsOf<typeof options>;

export const fuzzKind = defineKind({
  name: 'fuzz',
  description: 'Feeds the engine generated input for a set time',
  command: 'required',
  options,
  paths: pathsIn('setup'),
  check: ({ options }) =>
    options.setup && !options.engine ? ['setup: there is no "engine" to load it into'] : [],
  heeds: ['binary', 'seed'],
});

export function fuzz(fields: Named<JobFields<'fuzz'>> & { command: ShellCommand }): JobConfig {
  return { name: 'Fuzzer', ...fields, kind: 'fuzz' };
}
