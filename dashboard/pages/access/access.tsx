import { useState } from 'react';
import type {
  AuditEntry,
  AuditPage,
  NewToken,
  TokenList,
  TokenView,
} from '../../../app/server/api/access.ts';
import { post, useApi } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { Badge, statusStyles } from '../../components/badge.tsx';
import { Command } from '../../components/command.tsx';
import { Field } from '../../components/fields.tsx';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded, Notice } from '../../components/states.tsx';
import { type Column, Table, usePaging } from '../../components/table.tsx';
import { Ago } from '../../components/time.tsx';
import { Link } from '../../frame/navigation.tsx';
import { useRepo, useSession } from '../../frame/session.ts';

const tokenColumns: Column<TokenView>[] = [
  { title: 'Name', grow: true, cell: ({ name }) => <span className="title">{name}</span> },
  { title: 'Owner', minor: true, cell: ({ owner }) => owner },
  {
    title: 'May',
    cell: ({ write }) => <Badge tone={write ? 'accent' : 'neutral'}>{write ? 'Act' : 'Read'}</Badge>,
  },
  { title: 'Last used', minor: true, cell: ({ usedAt }) => (usedAt ? <Ago at={usedAt} /> : 'Never') },
  {
    title: 'Expires',
    minor: true,
    cell: ({ expiresAt }) => (expiresAt ? new Date(expiresAt).toISOString().slice(0, 10) : 'Never'),
  },
  {
    title: 'Actions',
    untitled: true,
    cell: ({ id, name }) => (
      <Action
        forReaders
        act={() => post(`/tokens/${id}/revoke`)}
        dialog={{ title: `Revoke "${name}"?`, content: <p>Whatever uses it is refused from now on.</p> }}
      >
        Revoke
      </Action>
    ),
  },
];

const tokenFields = (
  <>
    <Field label="Name" hint="What will use it">
      <input name="name" required maxLength={100} />
    </Field>
    <Field label="It may" hint="Never more than you may yourself">
      <select name="may">
        <option value="read">Read</option>
        <option value="write">Read and act</option>
      </select>
    </Field>
    <Field label="It expires">
      <select name="days" defaultValue="90">
        <option value="7">In 7 days</option>
        <option value="90">In 90 days</option>
        <option value="365">In a year</option>
        <option value="">Never</option>
      </select>
    </Field>
  </>
);

function Tokens() {
  const tokens = useApi<TokenList>('/tokens');
  const [made, setMade] = useState<NewToken>();
  async function make({ name, may, days }: Record<string, string>) {
    setMade(
      await post<NewToken>('/tokens', { name, write: may === 'write', days: Number(days) || undefined }),
    );
  }
  const empty = (
    <Empty title="No API tokens">
      Make one for a script, or for the command line as <code>FORKWRIGHT_TOKEN</code>.
    </Empty>
  );
  const dialog = { title: 'New API token', content: tokenFields, submit: 'Make the token' };
  return (
    <>
      {made && (
        <Notice tone="good">
          <div className="stack">
            Copy the token "{made.name}" now. It is not shown again.
            <Command text={made.token} label="Copy the token" />
          </div>
        </Notice>
      )}
      <Card
        flush
        title="API tokens"
        actions={
          <Action forReaders icon="plus" act={make} dialog={dialog}>
            New token
          </Action>
        }
      >
        <Loaded query={tokens}>
          {({ tokens }) => (
            <Table label="API tokens" columns={tokenColumns} rows={tokens} rowKey="id" empty={empty} />
          )}
        </Loaded>
      </Card>
    </>
  );
}

const outcomeOf = (status: number) =>
  status < 400
    ? { ...statusStyles.passed, label: 'Done' }
    : { ...statusStyles.failed, label: status < 500 ? 'Refused' : 'Failed' };

const auditColumns: Column<AuditEntry>[] = [
  { title: 'When', cell: ({ at }) => <Ago at={at} /> },
  { title: 'Who', cell: ({ actor }) => <span className="title">{actor}</span> },
  { title: 'Through', minor: true, cell: ({ via }) => <span className="muted">{via}</span> },
  {
    title: 'Action',
    grow: true,
    cell: ({ path, details }) => (
      <code>
        {path} <span className="muted">{details}</span>
      </code>
    ),
  },
  { title: 'Outcome', cell: ({ status }) => <Badge {...outcomeOf(status)} title={`HTTP ${status}`} /> },
];

function Audit() {
  const paging = usePaging();
  const audit = useApi<AuditPage>('/audit', { query: { repo: useRepo().name, ...paging } });
  const empty = <Empty title="No actions yet">What people and scripts do here is recorded.</Empty>;
  return (
    <Card flush title="Audit record">
      <Loaded query={audit}>
        {({ entries, total }) => (
          <Table
            label="Audit record"
            columns={auditColumns}
            rows={entries}
            rowKey="id"
            empty={empty}
            page={{ ...paging, total }}
          />
        )}
      </Loaded>
    </Card>
  );
}

export function AccessPage() {
  const { actor } = useSession();
  const { name, write } = useRepo();
  if (!actor) {
    return (
      <Page title="Access">
        <Empty title="You are not signed in">
          <Link to="/sign-in?next=/access">Sign in</Link> to see API tokens and the audit record.
        </Empty>
      </Page>
    );
  }
  return (
    <Page
      title="Access"
      subtitle={`You are ${actor}, and may ${write ? 'read and act on' : 'read'} ${name}.`}
      actions={
        <a className="button" href="/api/v1/openapi.json">
          OpenAPI description
        </a>
      }
    >
      <Tokens />
      <Audit />
    </Page>
  );
}
