import type { Commit } from '../../infra/git/history.ts';
import { type Change, credit, readChange } from './change.ts';
import type { Applied } from './pick.ts';
import { type Picker, type PickTarget, tryPick } from './picker.ts';

/** Picks the prerequisites in turn and then the change, each as its own commit. Undefined if any of them conflicts. */
export async function pickChain(
  picker: Picker,
  prerequisites: readonly string[],
  change: Change,
  target: Commit,
): Promise<Applied | undefined> {
  const steps: Applied['steps'] = [];
  const chain: string[] = [];
  let onto: PickTarget = target;
  for (const id of prerequisites) {
    const earlier = await readChange(picker.git, id);
    const trial = await tryPick(picker, earlier, onto);
    if (!trial.clean) return undefined;
    // The branch may have got it meanwhile.
    if (trial.tree === onto.tree) continue;
    steps.push({ tree: trial.tree, ...credit(earlier) });
    chain.push(id);
    onto = trial;
  }
  const { clean, tree } = await tryPick(picker, change, onto);
  if (!clean || tree === target.tree) return undefined;
  return { state: 'applied', tree, steps: [...steps, { tree, ...credit(change) }], chain };
}
