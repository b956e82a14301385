import type { ShellCommand } from '../../jobs/config/fields.ts';
import type { JobConfig, JobFields } from './job.ts';

// Typed helpers for the kinds that build and test an engine. Each returns plain data, with upstream's name as the default.

export type Named<Fields> = Omit<Fields, 'name'> & { name?: string };
type Stateless = Named<JobFields<'stateless'>>;

export function build(fields: Named<JobFields<'build'>> & { command: ShellCommand }): JobConfig {
  return { name: 'Build', ...fields, kind: 'build' };
}

export function stateless(fields: Stateless): JobConfig {
  return { name: 'Stateless tests', ...fields, kind: 'stateless' };
}

export function fastTest(fields: Stateless): JobConfig {
  const description = 'Runs the quick tests first, as a gate for the rest';
  return stateless({ name: 'Fast test', description, ...fields, fast: true });
}

export function stateful(fields: Stateless & { setup: string }): JobConfig {
  const description = 'Runs queries on a loaded data set';
  return stateless({ name: 'Stateful tests', description, ...fields, stateful: true });
}

export function flakyCheck(fields: Stateless): JobConfig {
  const description = 'Runs new and changed tests many times over';
  return stateless({ name: 'Flaky check', description, ...fields, check: 'flaky' });
}

export function bugfixValidation(fields: Stateless): JobConfig {
  const description = "Checks that a bug fix's test fails without the fix";
  const when = { labels: ['pr-bugfix', 'pr-critical-bugfix'] };
  return stateless({ name: 'Bugfix validation', description, when, ...fields, check: 'bugfix' });
}

export function stress(fields: Named<JobFields<'stress'>>): JobConfig {
  return { name: 'Stress test', ...fields, kind: 'stress' };
}

export function fuzz(fields: Named<JobFields<'fuzz'>> & { command: ShellCommand }): JobConfig {
  return { name: 'Fuzzer', ...fields, kind: 'fuzz' };
}

export function upgrade(fields: Named<JobFields<'upgrade'>>): JobConfig {
  return { name: 'Upgrade check', ...fields, kind: 'upgrade' };
}
