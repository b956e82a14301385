import type { BackportsConfig } from '../../workflows/config/backports.ts';
import { hasLabel } from '../branches.ts';
import { compareVersions, versionOf } from '../versions.ts';
import type { RepositoryContext } from './context.ts';
import type { Original } from './store.ts';

export interface Target {
  branch: string;
  /** It is wanted, once the branch is no longer paused. */
  held: boolean;
}

function floorsIn(labels: readonly string[], config: BackportsConfig) {
  const [start = '', end = ''] = config.labels.version.toLowerCase().split('{version}');
  return labels.flatMap((label) => {
    const text = label.toLowerCase();
    const version =
      text.startsWith(start) && text.endsWith(end) ? text.slice(start.length, text.length - end.length) : '';
    return /^\d+(\.\d+)*$/.test(version) ? [{ label, version: version.split('.').map(Number) }] : [];
  });
}

export function asksForBackport(labels: readonly string[], config: BackportsConfig): boolean {
  const { must, force, backport } = config.labels;
  return hasLabel(labels, ...must, force, backport) || floorsIn(labels, config).length > 0;
}

/** Whether a pull request goes into a branch of work, such as another pull request's, and has a label that asks. */
export function isStackedAndAsks(
  { policy, config, branches }: Pick<RepositoryContext, 'policy' | 'config' | 'branches'>,
  { base, labels }: Original['pull'],
): boolean {
  const isLine = base === policy.defaultBranch || branches.some(({ name }) => name === base);
  return !isLine && asksForBackport(labels, config);
}

/** Where a pull request must go, the newest branch first. */
export function targetsOf(
  { policy, config, branches, tags }: Pick<RepositoryContext, 'policy' | 'config' | 'branches' | 'tags'>,
  { pull, requests, arrival }: Pick<Original, 'pull' | 'requests' | 'arrival'>,
): { targets: Target[]; problems: string[] } {
  // On a pull request into a release branch, a label is only a mark.
  const labels = pull.base === policy.defaultBranch || arrival ? pull.labels : [];
  const requested = requests.map(({ branch }) => branch);
  // Tells a retired version from a slip.
  const everNamed = [...policy.branches.keys(), ...tags];
  const problems: string[] = [];
  if (!arrival && isStackedAndAsks({ policy, config, branches }, pull))
    problems.push(
      `This pull request goes into ${pull.base}. Its label counts once it has reached ${policy.defaultBranch}. To backport it sooner, comment /backport and the branch.`,
    );
  const floors = floorsIn(labels, config).filter(({ label, version }) => {
    const isIt = (name: string) => `${versionOf(name)?.slice(0, version.length)}` === `${version}`;
    if (branches.some(({ name }) => isIt(name)) || everNamed.some(isIt)) return true;
    problems.push(
      `The label "${label}" asks for nothing: no branch or tag has ever had the version ${version.join('.')}.`,
    );
    return false;
  });
  const forced = hasLabel(labels, config.labels.force);
  const everywhere = forced || hasLabel(labels, ...config.labels.must, config.labels.backport);
  const targets = branches.flatMap(({ name, active, paused }): Target[] => {
    const own = versionOf(name);
    const named = own && floors.some(({ version }) => compareVersions(own, version) >= 0);
    if (requested.includes(name) || (active && named)) return [{ branch: name, held: false }];
    return active && everywhere ? [{ branch: name, held: paused && !forced }] : [];
  });
  if (requested.includes(policy.defaultBranch))
    targets.unshift({ branch: policy.defaultBranch, held: false });
  return { targets, problems };
}

export function isWantedOn(branch: string, ...of: Parameters<typeof targetsOf>): boolean {
  return targetsOf(...of).targets.some((target) => target.branch === branch);
}
