import { z } from 'zod';
import { notAnImage, readReference } from '../../infra/registry/reference.ts';
import { scalar, variableName } from './fields.ts';

export const imageName = z.string().refine(readReference, { error: ({ input }) => notAnImage(input) });

export const untaggedImageName = imageName.refine((name) => !/[:@][^/]*$/.test(name), {
  error: 'must have no tag',
});

export const buildArguments = z
  .record(variableName, scalar)
  .default({})
  .describe("Values for the Dockerfile's `ARG`s.");
