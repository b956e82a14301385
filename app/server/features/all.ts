import type { FeatureFactory } from '../fastify.ts';
import { backports } from './backports.ts';
import { ci } from './ci.ts';
import { metrics } from '../routes/metrics.ts';
import { performance } from '../routes/performance.ts';
import { prCheck } from './pr-check.ts';
import { releases } from '../routes/releases.ts';
import { retention } from './retention.ts';
import { runs } from '../routes/fleet.ts';
import { tests } from '../routes/tests.ts';
import { upstream } from './upstream.ts';

export const features: FeatureFactory[] = [
  ci,
  runs,
  backports,
  metrics,
  retention,
  tests,
  performance,
  prCheck,
  releases,
  upstream,
  // One line for each feature.
];
