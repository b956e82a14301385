import { commandWarnings } from '../../../workflows/config/command-warnings.ts';
import { placeOf } from '../../../workflows/config/problems.ts';
import { definitionOf, type Plan } from '../../../workflows/plan/plan.ts';

export const warn = (text: string) => console.error(`Warning: ${text}.`);

export function warnOfCommands(plan: Plan): void {
  const warnings = [...new Set(plan.jobs.map((job) => definitionOf(plan, job)))].flatMap((job) =>
    commandWarnings(job).map((text) => `${placeOf(plan.workflow, job.name)}: ${text}`),
  );
  for (const text of new Set(warnings)) warn(text);
}
