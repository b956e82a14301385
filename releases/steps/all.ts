import { fullName, markReleased } from '../../backports/bot/releases.ts';
import { listSome } from '../../infra/text/wording.ts';
import type { ReleasePlan } from '../release.ts';
import { collect } from './assets.ts';
import { build } from './build.ts';
import { draft, publish, upload } from './publish.ts';
import { bump, cutBranch, markBranch, tag } from './refs.ts';
import type { ReleaseStep } from './step.ts';
import { startWorkflows } from './workflows.ts';

const step = (name: string, title: string, run: ReleaseStep) => ({ name, title, run });

const markBackports: ReleaseStep = async ({ repository, plan }) => {
  const fixes = await markReleased(repository, plan.branch, plan.tag, plan.commit);
  return { note: listSome(fixes.map(fullName), 20) || undefined };
};

/** In order. Whatever can still refuse a patch comes before its first write. */
export function stepsOf(plan: ReleasePlan) {
  const { cut, workflows } = plan;
  const tagging = step('tag', `Tag ${plan.tag}`, tag);
  const bumps = plan.bumps.map((each) =>
    step(`bump ${each.branch}`, `Set the version on ${each.branch} to ${each.version}`, bump(each)),
  );
  if (cut) {
    const makeLabel: ReleaseStep = async ({ repository }) => {
      const description = `Backport to ${plan.version} and every newer release branch`;
      await repository.forge.ensureLabel({ name: cut.label, color: '0e8a9a', description });
      return {};
    };
    return [
      tagging,
      step('branch', `Cut ${cut.branch}`, cutBranch),
      step('label', `Make the label ${cut.label}`, makeLabel),
      ...bumps,
      ...(cut.pullLabels
        ? [step('mark', `Open the pull request that marks ${cut.branch}`, markBranch(cut))]
        : []),
    ];
  }
  return [
    step('build', plan.rebuild ? 'Build and test in a clean workspace' : 'Take the tested build', build),
    step('collect', 'Check the artifacts', collect),
    tagging,
    step('draft', 'Draft the release', draft),
    step('upload', 'Upload the artifacts, checksums and provenance', upload),
    step('publish', 'Publish the release', publish),
    ...bumps,
    step('backports', 'Mark its backports as released', markBackports),
    ...(workflows.length > 0 ? [step('workflows', `Start ${workflows.join(', ')}`, startWorkflows)] : []),
  ];
}
