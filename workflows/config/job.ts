import { z } from 'zod';
import { commonFields } from '../../jobs/config/common-fields.ts';
import type { JobKind } from '../../jobs/kind.ts';
import { kinds } from '../../jobs/registry.ts';

/** A job as checked, with its defaults, and with its kind's own fields set apart. */
export type Job = z.output<typeof commonFields> & {
  kind: string;
  options: Record<string, unknown>;
  /** Set on the job that the planner adds for an image from the source. */
  buildsImage?: true;
};

function schemaOf(kind: JobKind) {
  const name = z.literal(kind.name);
  return z.strictObject({
    ...commonFields.shape,
    kind: (kind.name === 'command' ? name.optional() : name).describe('What the job does.'),
    ...kind.options,
  });
}

type KindSchema = ReturnType<typeof schemaOf>;

export const jobSchema = z
  .discriminatedUnion('kind', (kinds as readonly JobKind[]).map(schemaOf) as [KindSchema, ...KindSchema[]])
  .transform(({ kind = 'command', ...fields }) => {
    const entries = Object.entries(fields);
    const shared = entries.filter(([field]) => field in commonFields.shape);
    const options = Object.fromEntries(entries.filter(([field]) => !(field in commonFields.shape)));
    return { ...Object.fromEntries(shared), kind, options } as Job;
  });
