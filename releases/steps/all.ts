import { fullName, markReleased } from '../../backports/bot/releases.ts';
import { listSome } from '../../infra/text/wording.ts';
import type { ReleasePlan } from '../release.ts';
import { collect } from './assets.ts';
import { build } from './build.ts';
import { draft, publish, upload } from './publish.ts';
import { bump, cutBranch, markBranch, tag } from './refs.ts';
import type { ReleaseStep } from './step.ts';
import { startWorkflows } from './workflows.ts';

type Listed = [name: string, title: string, run: ReleaseStep];

const markBackports: ReleaseStep = async ({ repository, plan }) => {
  const fixes = await markReleased(repository, plan.branch, plan.tag, plan.commit);
  return { note: listSome(fixes.map(fullName), 20) || undefined };
};

/** In order. Whatever can still refuse a patch comes before its first write. */
export function stepsOf(plan: ReleasePlan): { name: string; title: string; run: ReleaseStep }[] {
  const { cut, workflows } = plan;
  const tagging: Listed = ['tag', `Tag ${plan.tag}`, tag];
  const bumps = plan.bumps.map(
    (each): Listed => [
      `bump ${each.branch}`,
      `Set the version on ${each.branch} to ${each.version}`,
      bump(each),
    ],
  );
  const steps: Listed[] = [];
  if (cut) {
    const label: ReleaseStep = async ({ repository }) => {
      const description = `Backport to ${plan.version} and every newer release branch`;
      await repository.forge.ensureLabel({ name: cut.label, color: '0e8a9a', description });
      return {};
    };
    steps.push(
      tagging,
      ['branch', `Cut ${cut.branch}`, cutBranch],
      ['label', `Make the label ${cut.label}`, label],
    );
    steps.push(...bumps);
    if (cut.pullLabels)
      steps.push(['mark', `Open the pull request that marks ${cut.branch}`, markBranch(cut)]);
  } else {
    steps.push(
      ['build', plan.rebuild ? 'Build and test in a clean workspace' : 'Take the tested build', build],
      ['collect', 'Check the artifacts', collect],
      tagging,
      ['draft', 'Draft the release', draft],
      ['upload', 'Upload the artifacts, checksums and provenance', upload],
      ['publish', 'Publish the release', publish],
      ...bumps,
      ['backports', 'Mark its backports as released', markBackports],
    );
    if (workflows.length > 0) steps.push(['workflows', `Start ${workflows.join(', ')}`, startWorkflows]);
  }
  return steps.map(([name, title, run]) => ({ name, title, run }));
}
