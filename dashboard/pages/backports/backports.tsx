import './backports.css';
import type { BackportTable } from '../../../app/server/api/backports.ts';
import { useApi } from '../../api/hooks.ts';
import { SearchBox, Select } from '../../components/fields.tsx';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded, Notice } from '../../components/states.tsx';
import { Pager, usePaging } from '../../components/table.tsx';
import { CommitLink, Link, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { BranchCards } from './branches.tsx';
import { BackportPanel } from './detail.tsx';
import { gapWords, stateLooks } from './looks.ts';
import { Matrix } from './matrix.tsx';
import { RequestAny } from './orders.tsx';
import { namesAFix, Whereabouts } from './whereabouts.tsx';

const states = [
  { value: 'attention', label: 'Needs a person' },
  { value: 'unsettled', label: 'Not done' },
  { value: 'gap', label: 'Gap' },
  ...Object.entries(stateLooks).map(([value, { label }]) => ({ value, label })),
];

function Notices({ problem, progress, dryRun, gaps }: BackportTable) {
  return (
    <>
      {problem && <Notice tone="bad">The bot stands still. {problem}</Notice>}
      {progress && <Notice>{progress}</Notice>}
      {dryRun && (
        <Notice>This is a dry run: the bot works out what it would do, and writes nothing to GitHub.</Notice>
      )}
      {gaps.length > 0 && (
        <Notice tone="warn">
          <details open={gaps.length <= 3}>
            <summary>Gaps from commits that belong to no pull request: {gaps.length}</summary>
            {gaps.map((gap) => (
              <p key={`${gap.commit} ${gap.lacking}`}>
                <CommitLink commit={gap.commit} /> <strong>{gap.title}</strong>: {gapWords(gap)}.
              </p>
            ))}
            <p>
              Pick each onto the branch that lacks it, or list its commit under{' '}
              <code>backports.ignoreGaps</code> in the config.
            </p>
          </details>
        </Notice>
      )}
    </>
  );
}

function Nothing({ filtered, branches }: { filtered: boolean; branches: number }) {
  if (filtered) {
    return (
      <Empty title="No backport matches" icon="search">
        Try other words, or <Link to="/backports">clear the filters</Link>.
      </Empty>
    );
  }
  return branches > 0 ? (
    <Empty title="No backports yet" icon="branch">
      Label a pull request <code>pr-must-backport</code>, or comment <code>/backport</code> and a branch on
      it.
    </Empty>
  ) : (
    <Empty title="No release branches" icon="branch">
      Name them in the default branch's config, as in <code>{"backports: { branches: ['2[0-9].*'] }"}</code>.
    </Empty>
  );
}

export function BackportsPage() {
  const repo = useRepo().name;
  const [text, setText] = useParam('q');
  const [branch, setBranch] = useParam('branch');
  const [state, setState] = useParam('state');
  const [author, setAuthor] = useParam('author');
  const [opened] = useParam('pr');
  const paging = usePaging();
  // The table knows a pull request or a commit by its last part, and not by its address.
  const words = /(?:\/(?:pull|commit)\/|^\s*\S+\/\S+#)(\w+)/.exec(text)?.[1] ?? text;
  const table = useApi<BackportTable>('/backports', {
    query: { repo, text: words, branch, state, author, ...paging },
  });
  const branches = table.data?.branches ?? [];

  const filters = (
    <>
      <SearchBox
        label="Search backports"
        placeholder="Title, or a PR or commit to find its releases"
        value={text}
        onChange={setText}
      />
      <Select label="State" all="Any state" options={states} value={state} onChange={setState} />
      <Select
        label="Branch"
        all="All branches"
        options={branches.map(({ name }) => name)}
        value={branch}
        onChange={setBranch}
      />
      <span className="author-filter">
        <SearchBox label="Author" icon="person" value={author} onChange={setAuthor} />
      </span>
    </>
  );
  return (
    <Page title="Backports" actions={<RequestAny branches={branches} />}>
      {table.data && <Notices {...table.data} />}
      <BranchCards branches={branches} chosen={branch} />
      <Card flush actions={filters}>
        {namesAFix(text) && <Whereabouts fix={text.trim()} />}
        <Loaded query={table}>
          {({ rows, total }) => (
            <>
              {rows.length > 0 ? (
                <Matrix rows={rows} branches={branches} only={branch} />
              ) : (
                <Nothing
                  filtered={Boolean(text || branch || state || author || paging.offset)}
                  branches={branches.length}
                />
              )}
              <Pager {...paging} total={total} />
            </>
          )}
        </Loaded>
      </Card>
      {opened && <BackportPanel id={opened} />}
    </Page>
  );
}
