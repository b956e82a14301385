import { z } from 'zod';
import { duration } from '../config/fields.ts';
import { seedField } from '../suites/random.ts';

/** The fields of every kind that judges a server under load. */
export const healthFields = {
  seed: seedField,
  hangTimeout: duration
    .default('90s')
    .describe('A query that is still running this long after the load has ended hangs.'),
  allowInLogs: z
    .array(z.string().min(1))
    .default([])
    .describe("Lines of the server's log with one of these texts are no fault."),
};

export const clientsField = z.int().min(1).max(256).default(8).describe('Clients at a time.');
