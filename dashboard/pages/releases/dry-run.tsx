import { Fragment } from 'react';
import type { DryRun, ReleaseView } from '../../../app/server/api/releases.ts';
import { useApi } from '../../api/hooks.ts';
import { apiUrl, request } from '../../api/request.ts';
import { Action } from '../../components/action.tsx';
import { Badge } from '../../components/badge.tsx';
import { Button } from '../../components/button.tsx';
import { Field } from '../../components/fields.tsx';
import { count, shortId } from '../../components/format.ts';
import { Card, Facts, Page } from '../../components/page.tsx';
import { Loaded, Notice } from '../../components/states.tsx';
import { CommitLink, PullLink, useNavigate, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { Blockers, Steps, trail } from './parts.tsx';

function EntryText({ text }: { text: string }) {
  const parts = [...text.matchAll(/`([^`]+)`|[^`]+|`/g)];
  return parts.map(({ 0: whole, 1: code, index }) => (
    <Fragment key={index}>{code ? <code>{code}</code> : whole}</Fragment>
  ));
}

function Changelog({ changelog, previous }: DryRun) {
  return (
    <Card title={previous ? `Changelog since ${previous}` : 'Changelog'}>
      {changelog.length === 0 && <span className="muted">Nothing for the changelog.</span>}
      {changelog.map(({ category, entries }) => (
        <div key={category} className="release-section">
          <h3>{category}</h3>
          <ul className="release-entries">
            {entries.map(({ text, author, commit, pullRequest }) => (
              <li key={pullRequest ?? commit}>
                <EntryText text={text} />{' '}
                <span className="muted">
                  {pullRequest ? <PullLink number={pullRequest} /> : <CommitLink commit={commit} />} {author}
                </span>
              </li>
            ))}
          </ul>
        </div>
      ))}
    </Card>
  );
}

/** Releases the commit that is shown, and overrides only the blockers that are shown. */
function Start({ kind, branch, commit, tag, blockers, next }: DryRun & { next?: string }) {
  const [repo, navigate] = [useRepo().name, useNavigate()];
  async function act({ override }: Record<string, string>) {
    const body = { repo, kind, branch, commit, next, override, accept: blockers.map(({ id }) => id) };
    // Not `post`, which would repeat the dry run while the release is under way.
    navigate(`/releases/${(await request<ReleaseView>(apiUrl('/releases'), body)).id}`);
  }
  const blocked = blockers.length > 0;
  const content = (
    <>
      <span>
        This tags {shortId(commit)} as {tag}. A tag is never moved.
      </span>
      {blocked && (
        <Field
          label={`Reason for overriding ${count(blockers.length, 'blocker')}`}
          hint="It is recorded with your name."
        >
          <input name="override" required maxLength={1000} />
        </Field>
      )}
    </>
  );
  return (
    <Action act={act} icon="tag" primary={!blocked} dialog={{ title: `Release ${tag}`, content }}>
      {blocked ? 'Override and release' : 'Release'}
    </Action>
  );
}

function PlanDetails(plan: DryRun) {
  const { kind, blockers, rebuild, jobs } = plan;
  return (
    <>
      {blockers.length > 0 ? (
        <Blockers blockers={blockers} tone="bad" />
      ) : (
        <Notice tone="good">Nothing blocks it.</Notice>
      )}
      {rebuild && <Notice>It will be built and tested once more, since {rebuild}.</Notice>}
      <Card>
        <Facts
          facts={{
            Version: (
              <>
                {plan.version} {plan.lts && <Badge tone="accent">LTS</Badge>}
              </>
            ),
            Tag: plan.tag,
            Branch: plan.branch,
            Commit: (
              <span className="row">
                <CommitLink commit={plan.commit} /> {plan.title}
              </span>
            ),
            'Artifacts of': kind === 'patch' && (jobs.join(', ') || 'no job'),
          }}
        />
      </Card>
      <div className="columns">
        <Changelog {...plan} />
        <Card title="What it will do">
          <Steps steps={plan.steps} />
        </Card>
      </div>
    </>
  );
}

export function DryRunPage() {
  const [kind] = useParam('kind', 'patch');
  const [[branch], [commit], [next]] = [useParam('branch'), useParam('commit'), useParam('next')];
  // It costs requests to GitHub, so it is not refetched when the server announces a change.
  const query = useApi<DryRun>('/releases/dry-run', {
    query: { repo: useRepo().name, kind, branch, commit, next },
    topic: 'none',
  });
  const plan = query.isPlaceholderData ? undefined : query.data;
  return (
    <Page
      title={
        kind === 'new'
          ? `New line ${plan?.version ?? ''}`.trim()
          : (plan?.tag ?? `Patch of ${branch || 'the release branch'}`)
      }
      badge={<Badge tone="busy">Dry run</Badge>}
      subtitle="Nothing has been written."
      trail={trail}
      actions={
        plan && (
          <>
            <Button icon="again" busy={query.isFetching} onClick={() => query.refetch()}>
              Check again
            </Button>
            <Start {...plan} next={next || undefined} />
          </>
        )
      }
    >
      <Loaded query={query}>{(answer) => <PlanDetails {...answer} />}</Loaded>
    </Page>
  );
}
