import type { JobConfig, JobFields } from '../config/job-config.ts';
import { defineKind } from '../kind.ts';

export const commandKind = defineKind({
  name: 'command',
  description: '',
  command: 'required',
  options: {},
});

export function command(fields: JobFields<'command'>): JobConfig {
  return fields;
}
