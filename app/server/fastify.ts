import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';

/** Fastify, with routes typed by zod. */
export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** For each route of one tag: its line in the API's description, and the schema of its answer. */
export const describer =
  (tag: string) =>
  <Answer>(summary: string, answer: Answer) => ({ summary, tags: [tag], response: { 200: answer } });
