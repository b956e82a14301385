import './proposal.css';
import type { BackportDetail } from '../../../app/server/api/backports.ts';
import { Badge } from '../../components/badge.tsx';
import { count } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Notice } from '../../components/states.tsx';
import { GitHubLink, PullLink } from '../../frame/navigation.tsx';

type Cell = BackportDetail['cells'][number];
type Hunk = NonNullable<Cell['proposal']>['hunks'][number];

const linesOf = (text: string) => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** One text of a conflict. The lines that the base does not have are marked. */
function Side({ name, text, base, tone }: { name: string; text: string; base: string; tone: string }) {
  const old = new Set(linesOf(base));
  return (
    <div className={`hunk-side tone-${tone}`}>
      <dt>{name}</dt>
      <dd>
        {text ? (
          <pre>
            {linesOf(text).map((line, at) =>
              // biome-ignore lint/suspicious/noArrayIndexKey: lines repeat, and never move
              old.has(line) ? line : <mark key={at}>{line}</mark>,
            )}
          </pre>
        ) : (
          <em className="muted">No lines</em>
        )}
      </dd>
    </div>
  );
}

function Conflict({ path, base, branch, fix, result, rule, target }: Hunk & { target: string }) {
  return (
    <li className="hunk">
      <div className="row spread">
        <span>
          <Icon name="file" /> <code>{path}</code>
        </span>
        {rule && <Badge tone="accent">Rule: {rule}</Badge>}
      </div>
      <dl>
        <Side name="Before the fix" text={base} base={base} tone="neutral" />
        <Side name={`On ${target}`} text={branch} base={base} tone="busy" />
        <Side name="The fix" text={fix} base={base} tone="accent" />
        {result !== undefined && <Side name="Result" text={result} base={base} tone="good" />}
      </dl>
      {result === undefined && <p className="muted">Its result is in the pull request's diff.</p>}
    </li>
  );
}

/** What is left out comes first, then each conflict beside its resolution. */
export function Proposal({ proposal, branch, pullRequest }: Cell) {
  if (!proposal) return null;
  const { rules, omissions, hunks, moreHunks, edited } = proposal;
  return (
    <section className="stack proposal" aria-label="The proposal">
      {omissions.length > 0 && (
        <Notice tone="bad">
          <strong>This is not the whole fix.</strong>
          {omissions.map(({ summary, lines }) => (
            <div key={summary}>
              {summary}
              {lines && <pre>{lines.map((line) => line.trimEnd()).join('\n')}</pre>}
            </div>
          ))}
        </Notice>
      )}
      {edited && (
        <Notice tone="warn">
          Someone has pushed to the pull request, so it may differ from what is shown here. Read its diff.
        </Notice>
      )}
      <div className="row spread">
        <h3>Resolved by: {rules.join(', ')}</h3>
        {pullRequest && <GitHubLink to={`pull/${pullRequest}/files`}>The whole diff</GitHubLink>}
      </div>
      {hunks.length > 0 && (
        <ol className="stack" aria-label="Conflicts">
          {hunks.map((hunk, at) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: a file may have the same conflict twice
            <Conflict key={at} {...hunk} target={branch} />
          ))}
        </ol>
      )}
      {moreHunks > 0 && <Notice tone="warn">Not shown here: {count(moreHunks, 'more conflict')}.</Notice>}
    </section>
  );
}

export function Unlike({ unlike }: Cell) {
  return unlike && <Notice tone="warn">Its diff is unlike the original's in {unlike.join(', ')}.</Notice>;
}

export function Rejection({ rejected }: Cell) {
  if (!rejected) return null;
  const { pull, by, reason } = rejected;
  return (
    <Notice>
      The proposal <PullLink number={pull} /> was {by ? `rejected by ${by}` : 'given up'}. {reason}
    </Notice>
  );
}
