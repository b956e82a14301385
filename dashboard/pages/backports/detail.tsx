import { useState } from 'react';
import type { BackportDetail } from '../../../app/server/api/backports.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge } from '../../components/badge.tsx';
import { Command } from '../../components/command.tsx';
import { Dialog } from '../../components/dialog.tsx';
import { Segments } from '../../components/fields.tsx';
import { shortId } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Facts } from '../../components/page.tsx';
import { Loaded, Notice } from '../../components/states.tsx';
import { Ago } from '../../components/time.tsx';
import {
  CommitLink,
  GitHubLink,
  Link,
  PullLink,
  useNavigate,
  useParam,
  withParams,
} from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { gapWords, standingOn, stateLooks } from './looks.ts';
import { mention } from './matrix.tsx';
import { Orders, RequestPrerequisite, ReviewOrders } from './orders.tsx';
import { Proposal, Rejection, Unlike } from './proposal.tsx';

type Cell = BackportDetail['cells'][number];
type Prerequisite = Cell['prerequisites'][number];

/** An upstream pull request's number means nothing in our repository, so its commit stands for it. */
function Change({ commit, title, pullRequest, id }: Prerequisite) {
  return (
    <>
      {pullRequest && !id?.startsWith('upstream') ? (
        <PullLink number={pullRequest} />
      ) : (
        <CommitLink commit={commit} />
      )}{' '}
      {title}
    </>
  );
}

function Prerequisites({ branch, prerequisites }: Cell) {
  if (prerequisites.length === 0) return null;
  return (
    <section className="stack">
      <h3>It applies cleanly after these, oldest first</h3>
      <ol className="chain">
        {prerequisites.map((each) => (
          <li key={each.commit}>
            <span>
              <Change {...each} />
            </span>
            {each.state ? (
              <Link to={withParams({ pr: each.id, on: branch })}>
                <Badge {...stateLooks[each.state]}>{stateLooks[each.state].label}</Badge>
              </Link>
            ) : (
              each.id && <RequestPrerequisite id={each.id} branch={branch} />
            )}
          </li>
        ))}
      </ol>
    </section>
  );
}

function Conflicts({ conflicts }: Cell) {
  if (conflicts.length === 0) return null;
  return (
    <section className="stack">
      <h3>Conflicting files</h3>
      <ul className="files">
        {conflicts.map(({ path, addedBy }) => (
          <li key={path}>
            <Icon name="file" /> <code>{path}</code>
            {addedBy && (
              <div className="muted">
                The branch never had it. Added by <Change {...addedBy} />
              </div>
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}

const tools = [
  { value: 'forkwright', label: 'With Forkwright' },
  { value: 'git', label: 'With git alone' },
];

function Resolve({ resolve }: Cell) {
  const [tool, setTool] = useState('forkwright');
  if (!resolve) return null;
  return (
    <section className="stack">
      <div className="row spread">
        <h3>Resolve it</h3>
        <Segments label="Tool" options={tools} value={tool} onChange={setTool} />
      </div>
      <Command
        text={(tool === 'git' ? resolve.git : resolve.forkwright).join('\n')}
        label="Copy the commands"
      />
    </section>
  );
}

const reviewMeans = {
  resolved: 'is resolved, and needs a look. No person made this resolution',
  unlike: 'applied cleanly, and needs a look',
};

function Backport({ id, cell }: { id: string; cell: Cell }) {
  const { state, since, pullRequest, ci, via, commit, tag, by, reason, summary, needsPerson, branch } = cell;
  const { needsLook, asked } = cell;
  const more = reason ?? (state === 'queued' || state === 'waiting' ? summary : '');
  return (
    <>
      <Notice tone={needsPerson ? 'warn' : 'neutral'}>
        The backport to {branch} {needsLook ? reviewMeans[needsLook] : stateLooks[state].means}
        {state === 'open' && ci === 'red' && (needsLook ? '. Its checks are red' : ', whose checks are red')}.
        {more && `\n${more}`}
      </Notice>
      <Facts
        facts={{
          Since: <Ago at={since} />,
          'Pull request': pullRequest && <PullLink number={pullRequest} />,
          Checks: state === 'open' && ci && (
            <Link to={`/runs?q=%23${pullRequest}`}>
              {{ green: 'Green', red: 'Red', pending: 'Running' }[ci]}
            </Link>
          ),
          'Picked from': via,
          Commit: commit && <CommitLink commit={commit} />,
          'First release': tag && (
            <GitHubLink to={`releases/tag/${encodeURIComponent(tag)}`}>{tag}</GitHubLink>
          ),
          'May be the fix': cell.lookalike && <CommitLink commit={cell.lookalike} />,
          [asked?.verb === 'retry' ? 'Retried by' : 'Asked for by']: asked && (
            <>
              {asked.by} {asked.at && <Ago at={asked.at} />}
            </>
          ),
          'Approved by': cell.approvedBy,
          'Confirmed by': state === 'present' && by,
          'Declined by': state === 'declined' && by,
        }}
      />
      <Rejection {...cell} />
      <Unlike {...cell} />
      <Proposal {...cell} />
      <ReviewOrders id={id} cell={cell} />
      <Conflicts {...cell} />
      <Prerequisites {...cell} />
      <Resolve {...cell} />
    </>
  );
}

function Details({ detail }: { detail: BackportDetail }) {
  const { cells, gaps, forecast, problems } = detail;
  const [asked] = useParam('on');
  const names = [
    ...new Set([
      ...[...cells, ...forecast].map(({ branch }) => branch),
      ...gaps.map(({ lacking }) => lacking),
    ]),
  ];
  const branch = names.includes(asked)
    ? asked
    : (names.find((name) => standingOn(detail, name)?.urgent) ?? names[0]);
  const cell = cells.find((each) => each.branch === branch);
  const expected = cell ? undefined : forecast.find((each) => each.branch === branch);
  const show = (on: string) => history.replaceState(null, '', withParams({ on }));
  return (
    <>
      <div className="byline">
        <a href={detail.url} rel="noreferrer">
          {mention(detail)} on GitHub
        </a>
        <span>{detail.author}</span>
        {detail.mergedAt ? (
          <span>
            merged <Ago at={detail.mergedAt} />
          </span>
        ) : (
          <span>not merged yet</span>
        )}
        {detail.commit && <CommitLink commit={detail.commit} />}
        {detail.commit && <Link to={`/backports?q=${shortId(detail.commit)}`}>Which releases have it?</Link>}
      </div>
      {problems.map((problem) => (
        <Notice key={problem} tone="warn">
          {problem}
        </Notice>
      ))}
      <nav className="row" aria-label="Its branches">
        {names.map((name) => {
          const { tone, icon = 'minus', label } = standingOn(detail, name) ?? {};
          return (
            <Link
              key={name}
              replace
              className={`cell tab tone-${tone}`}
              to={withParams({ on: name })}
              aria-current={name === branch || undefined}
            >
              <strong>{name}</strong> <Icon name={icon} /> {label}
            </Link>
          );
        })}
      </nav>
      {gaps
        .filter(({ lacking }) => lacking === branch)
        .map((gap) => (
          <Notice key={gap.commit} tone="warn">
            {gapWords(gap)}.
          </Notice>
        ))}
      {expected && (
        <Notice>
          If it were merged now: {expected.resolved && 'resolved, needs a look. '}
          {expected.summary || standingOn(detail, expected.branch)?.label.toLowerCase()}
        </Notice>
      )}
      {cell && <Backport id={detail.id} cell={cell} />}
      <Orders detail={detail} branch={branch} show={show} />
    </>
  );
}

/** One pull request's backports, beside the table. */
export function BackportPanel({ id }: { id: string }) {
  const navigate = useNavigate();
  const detail = useApi<BackportDetail>(`/backports/${encodeURIComponent(id)}`, {
    query: { repo: useRepo().name },
  });
  return (
    <Dialog
      side
      title={detail.data?.title ?? `#${id}`}
      onClose={() => navigate(withParams({ pr: '', on: '' }))}
    >
      <Loaded query={detail}>{(answer) => <Details detail={answer} />}</Loaded>
    </Dialog>
  );
}
