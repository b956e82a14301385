import type { z } from 'zod';
import { duration, repositoryPath } from '../config/fields.ts';
import { engineField } from '../engines/schema.ts';
import { suiteFields } from '../stateless/fields.ts';
import { clientsField, healthFields } from './fields.ts';

export const options = {
  tests: repositoryPath.describe('The folder of stateless tests that make the load.'),
  engine: engineField,
  duration: duration.default('20m').describe('How long the load lasts.'),
  clients: clientsField,
  ...suiteFields,
  ...healthFields,
};

export type StressOptions = z.output<z.ZodObject<typeof options>>;
