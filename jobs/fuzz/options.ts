import type { z } from 'zod';
import { duration } from '../config/fields.ts';
import { engineField } from '../engines/schema.ts';
import { suiteFields } from '../stateless/fields.ts';
import { healthFields } from '../stress/fields.ts';

export const options = {
  engine: engineField
    .optional()
    .describe('The server that the fuzzer talks to. A libFuzzer target needs none.'),
  duration: duration.default('30m').describe('How long the fuzzer runs.'),
  setup: suiteFields.setup,
  ...healthFields,
};

export type FuzzOptions = z.output<z.ZodObject<typeof options>>;
