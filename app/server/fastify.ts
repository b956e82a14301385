import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Notice, PullRequest } from '../../infra/forge/forge.ts';
import type { Policy } from '../../revisions/repository.ts';
import type { Served, Services } from './services.ts';

/** Fastify, with routes typed by zod. */
export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** What each sweep has found out, once for all features. The mirror is up to date. */
export interface Survey {
  policy: Policy;
  open: readonly PullRequest[];
}

/** A part of the product, as the server sees it. Long work belongs in a reconciler of the feature's own. */
export interface Feature {
  /** A webhook. For a push the mirror is up to date. It is given again if any feature throws. */
  notice?(served: Served, notice: Notice): Promise<void> | void;
  /** The timer, which makes up for lost webhooks, and runs once at the start. */
  sweep?(served: Served, survey: Survey): Promise<void> | void;
  /** Routes under `/api/v1`, behind the sign-in. A `UsageError` is a 400. */
  api?(routes: Routes): void;
  /** Routes at the root, which see to their own access. */
  routes?(routes: Routes): void;
}

export type FeatureFactory = (services: Services) => Feature | Promise<Feature>;
