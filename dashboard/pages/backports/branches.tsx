import { Badge } from '../../components/badge.tsx';
import { formatNumber } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Link, withParams } from '../../frame/navigation.tsx';
import type { Branch } from './looks.ts';

const soonMs = 30 * 86_400_000;

function Support({ endOfLife, active }: Branch) {
  if (!endOfLife) return <small>No end of life set</small>;
  const soon = active && Date.parse(endOfLife) - Date.now() < soonMs;
  return (
    <small
      className={soon ? 'toned tone-warn' : undefined}
    >{`${active ? (soon ? 'Ends soon,' : 'End of life') : 'Ended'} ${endOfLife}`}</small>
  );
}

/** A card for each release branch. Its figures are links that filter the table. */
export function BranchCards({ branches, chosen }: { branches: Branch[]; chosen: string }) {
  if (branches.length === 0) return null;
  const filter = (branch: string, state = '') => withParams({ branch, state, page: '' });
  return (
    <ul className="branch-cards" aria-label="Release branches">
      {branches.map((branch) => {
        const { name, lts, paused, active, attention, unsettled, unreleased } = branch;
        const figures = [
          { amount: attention, words: 'to act on', state: 'attention', tone: 'bad' },
          { amount: unsettled, words: 'not done', state: 'unsettled', tone: 'busy' },
          { amount: unreleased, words: 'unreleased', state: 'merged', tone: 'accent' },
        ];
        return (
          <li key={name} className={name === chosen ? 'card chosen' : 'card'}>
            <div className="row">
              <Link
                className="branch-name"
                to={filter(name === chosen ? '' : name)}
                aria-current={name === chosen || undefined}
              >
                <Icon name="branch" /> {name}
              </Link>
              {lts && <Badge tone="accent">LTS</Badge>}
              {paused && <Badge tone="warn">Paused</Badge>}
              {!active && <Badge>End of life</Badge>}
            </div>
            <Support {...branch} />
            <div className="branch-figures">
              {figures.map(({ amount, words, state, tone }) => (
                <Link key={state} to={filter(name, state)}>
                  <strong className={amount > 0 ? `toned tone-${tone}` : undefined}>
                    {formatNumber(amount)}
                  </strong>{' '}
                  {words}
                </Link>
              ))}
            </div>
          </li>
        );
      })}
    </ul>
  );
}
