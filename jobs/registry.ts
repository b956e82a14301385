import type { z } from 'zod';
import { buildKind } from './build/kind.ts';
import { clickbenchKind } from './clickbench/kind.ts';
import { commandKind } from './command/kind.ts';
import { compatibilityKind } from './compatibility/kind.ts';
import { docsKind } from './docs/kind.ts';
import { fuzzKind } from './fuzz/kind.ts';
import { imageKind } from './image/kind.ts';
import { installKind } from './install/kind.ts';
import { integrationKind } from './integration/kind.ts';
import type { JobKind, RegisteredKind } from './kind.ts';
import { mirrorKind } from './mirror/kind.ts';
import { performanceKind } from './performance/kind.ts';
import { praktikaKind } from './praktika/kind.ts';
import { sqllogicKind } from './sqllogic/kind.ts';
import { statelessKind } from './stateless/kind.ts';
import { stressKind } from './stress/kind.ts';
import { styleKind } from './style/kind.ts';
import { unitKind } from './unit/kind.ts';
import { upgradeKind } from './upgrade/kind.ts';

const register = <Name extends string, Shape extends z.ZodRawShape>(
  kind: JobKind<Name, Shape>,
  load: RegisteredKind<Name, Shape>['load'],
): RegisteredKind<Name, Shape> => ({ ...kind, load });

export const kinds = [
  register(commandKind, () => import('./command/run.ts')),
  register(buildKind, () => import('./build/run.ts')),
  register(statelessKind, () => import('./stateless/run.ts')),
  register(stressKind, () => import('./stress/run.ts')),
  register(fuzzKind, () => import('./fuzz/run.ts')),
  register(upgradeKind, () => import('./upgrade/run.ts')),
  register(integrationKind, () => import('./integration/run.ts')),
  register(unitKind, () => import('./unit/run.ts')),
  register(sqllogicKind, () => import('./sqllogic/run.ts')),
  register(compatibilityKind, () => import('./compatibility/run.ts')),
  register(installKind, () => import('./install/run.ts')),
  register(styleKind, () => import('./style/run.ts')),
  register(docsKind, () => import('./docs/run.ts')),
  register(performanceKind, () => import('./performance/run.ts')),
  register(clickbenchKind, () => import('./clickbench/run.ts')),
  register(imageKind, () => import('./image/run.ts')),
  register(mirrorKind, () => import('./mirror/run.ts')),
  register(praktikaKind, () => import('./praktika/run.ts')),
] as const;

/** Whether a job gets `context.change`. */
export function getsChange(job: { kind: string; options: Record<string, unknown> }): boolean {
  const kind = kindNamed(job.kind);
  return Boolean(kind.toldOfChange || kind.readsChange?.(job.options));
}

export function kindNamed(name: string): RegisteredKind {
  const kind = kinds.find((candidate) => candidate.name === name);
  if (!kind) throw new Error(`this Forkwright has no job kind "${name}". Is it older than the server?`);
  return kind as RegisteredKind;
}
