import type { UpstreamOverview } from '../../../app/server/api/upstream.ts';
import { post, useApi } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { Field } from '../../components/fields.tsx';
import { Page } from '../../components/page.tsx';
import { Empty, Loaded, Notice } from '../../components/states.tsx';
import { ExternalLink, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { Branches } from './branches.tsx';
import type { Upstream } from './commits.tsx';
import { NextConflict, SideEffects } from './conflict.tsx';
import { Inventory, useUpstreamBackport } from './patches.tsx';
import { Trials } from './trials.tsx';
import './upstream.css';

function Actions({ upstream, branches }: { upstream: Upstream; branches: string[] }) {
  const repo = useRepo().name;
  const backport = useUpstreamBackport();
  const options = branches.map((name) => <option key={name}>{name}</option>);
  const taking = (
    <>
      <Field label={`Pull request of ${upstream.name}`} hint="Its number or its address">
        <input name="pull" required autoComplete="off" />
      </Field>
      <Field label="To the branch" hint="Any release branch of the fork, or its default branch">
        <input name="branch" required list="upstream-branches" autoComplete="off" />
      </Field>
      <datalist id="upstream-branches">{options}</datalist>
    </>
  );
  const syncing = (
    <Field label="Branch" hint="Each gets one pull request, which is tested like any other">
      <select name="branch">
        <option value="">All branches</option>
        {options}
      </select>
    </Field>
  );
  return (
    <>
      <Action icon="again" act={() => post('/upstream/sync', { repo, dryRun: true })}>
        Check now
      </Action>
      {upstream.url && (
        <Action
          icon="plus"
          act={({ pull = '', branch = '' }) => backport(pull, branch)}
          dialog={{ title: "Backport upstream's pull request", submit: 'Backport', content: taking }}
        >
          Backport from upstream
        </Action>
      )}
      <Action
        primary
        icon="merge"
        act={({ branch }) => post('/upstream/sync', { repo, branches: branch ? [branch] : [] })}
        dialog={{ title: `Sync with ${upstream.name}`, content: syncing }}
      >
        Sync
      </Action>
    </>
  );
}

function Overview({ upstream, problem, branches, trials }: UpstreamOverview) {
  const [chosen] = useParam('branch');
  const shown = branches.find(({ branch }) => branch === chosen) ?? branches[0];
  if (!upstream) {
    return problem ? (
      <Notice tone="bad">{problem}</Notice>
    ) : (
      <Empty title="This repository has no upstream" icon="merge">
        To keep a fork level, add <code>{'upstream: { repository: "owner/name" }'}</code> to its config.
      </Empty>
    );
  }
  return (
    <>
      {problem && <Notice tone="bad">{problem}</Notice>}
      <Branches rows={branches} shown={shown?.branch} />
      {shown?.standing && <NextConflict upstream={upstream} standing={shown.standing} />}
      {shown?.standing && <SideEffects {...shown.standing} />}
      {trials.length > 0 && <Trials upstream={upstream} trials={trials} />}
      {shown?.patches && <Inventory key={shown.branch} upstream={upstream} branch={shown.branch} />}
    </>
  );
}

export function UpstreamPage() {
  const overview = useApi<UpstreamOverview>('/upstream', { query: { repo: useRepo().name } });
  const { upstream, branches = [] } = overview.data ?? {};
  const subtitle = upstream && (
    <p>
      A fork of <ExternalLink href={upstream.url}>{upstream.name}</ExternalLink>, synced{' '}
      {upstream.schedule ? (
        <>
          on the schedule <code>{upstream.schedule}</code> (UTC)
        </>
      ) : (
        'by hand'
      )}
      .
    </p>
  );
  return (
    <Page
      title="Upstream"
      subtitle={subtitle}
      actions={upstream && <Actions upstream={upstream} branches={branches.map(({ branch }) => branch)} />}
    >
      <Loaded query={overview}>{(answer) => <Overview {...answer} />}</Loaded>
    </Page>
  );
}
