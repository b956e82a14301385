import type { z } from 'zod';
import type { kinds } from '../registry.ts';
import type { commonFields } from './common-fields.ts';
import type { scalar } from './fields.ts';

// Keep this file to types. They are made from the kinds, and each kind's helper names them in turn.

type CommonInput = Omit<z.input<typeof commonFields>, 'matrix'> & {
  matrix?: Record<string, readonly (z.input<typeof scalar> | Record<string, z.input<typeof scalar>>)[]>;
};
type Kind = (typeof kinds)[number];

/** The fields of a job of this kind, as written in a config, less `kind` itself. */
export type JobFields<Name extends Kind['name']> = CommonInput &
  (keyof Extract<Kind, { name: Name }>['options'] extends never
    ? unknown
    : z.input<z.ZodObject<Extract<Kind, { name: Name }>['options']>>);

/** A job as written in a config. */
export type JobConfig =
  JobFields<'command'> | { [Name in Kind['name']]: JobFields<Name> & { kind: Name } }[Kind['name']];

/** For a helper that gives the job a default name. */
export type Named<Fields> = Omit<Fields, 'name'> & { name?: string };
