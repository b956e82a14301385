import type { ShellCommand } from '../../jobs/config/fields.ts';
import type { JobConfig, JobFields } from './job.ts';
import type { Named } from './test-jobs.ts';

// Typed helpers for the rest of upstream's checks. Each returns plain data, with upstream's name as the default.

export function integration(fields: Named<JobFields<'integration'>>): JobConfig {
  return { name: 'Integration tests', ...fields, kind: 'integration' };
}

export function unit(fields: Named<JobFields<'unit'>>): JobConfig {
  return { name: 'Unit tests', ...fields, kind: 'unit' };
}

export function sqllogic(fields: Named<JobFields<'sqllogic'>>): JobConfig {
  return { name: 'SQLTest', ...fields, kind: 'sqllogic' };
}

export function compatibility(fields: Named<JobFields<'compatibility'>>): JobConfig {
  return { name: 'Compatibility check', ...fields, kind: 'compatibility' };
}

export function install(fields: Named<JobFields<'install'>> & { command: ShellCommand }): JobConfig {
  return { name: 'Install packages', ...fields, kind: 'install' };
}

export function style(fields: Named<JobFields<'style'>> = {}): JobConfig {
  return { name: 'Style check', ...fields, kind: 'style' };
}

export function docs(fields: Named<JobFields<'docs'>> = {}): JobConfig {
  return { name: 'Docs check', ...fields, kind: 'docs' };
}
