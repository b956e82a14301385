import './performance.css';
import type { ReactNode } from 'react';
import type { JobTimings } from '../../../app/server/api/performance.ts';
import { SearchBox, Segments } from '../../components/fields.tsx';
import { count } from '../../components/format.ts';
import { Card } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { Pager, usePaging } from '../../components/table.tsx';
import { CommitLink, Link, useParam } from '../../frame/navigation.tsx';
import { type JobSource, useJobApi } from '../job/source.ts';
import {
  type Finding,
  FindingBadge,
  findingStyles,
  historyPath,
  percent,
  queryTime,
  type TimedQuery,
} from './figures.tsx';
import { SamplePlot } from './plots.tsx';

function Query({ timed, history }: { timed: TimedQuery; history: string }) {
  const { name, finding, comparison: found, query, reason, info } = timed;
  return (
    <article className="timed-query">
      <div className="stack">
        <div className="row">
          <h3>{name}</h3>
          <FindingBadge finding={finding} />
          {found && <Link to={history}>History</Link>}
        </div>
        {found ? (
          <p className="numeric">
            <strong>{percent(found.change)}</strong> ({found.interval.map(percent).join(' to ')}),{' '}
            {queryTime(found.oldMs)} → {queryTime(found.newMs)}{' '}
            <span className="muted">
              in {count(found.samples.old.length, 'pair')} of runs, threshold{' '}
              {percent(found.threshold).slice(1)}
            </span>
          </p>
        ) : (
          <p>{reason}</p>
        )}
        <pre>{info ?? query}</pre>
      </div>
      {found && <SamplePlot {...found} />}
    </article>
  );
}

function findingChoices(counts: JobTimings['counts'] = {}) {
  const present = (Object.keys(findingStyles) as Finding[]).filter((finding) => counts[finding]);
  const choices = present.map((value) => ({
    value,
    label: `${findingStyles[value].label} ${counts[value]}`,
  }));
  return [{ value: '', label: 'All' }, ...choices];
}

/** Both builds' samples of each query of one job, worst first. */
export function Timings({ source, tabs }: { source: JobSource; tabs: ReactNode }) {
  const [[text, setText], [finding, setFinding]] = [useParam('query'), useParam('finding')];
  const paging = usePaging(25);
  const timings = useJobApi<JobTimings>(source, '/timings', { text, finding, ...paging });
  const { counts, baseline } = timings.data ?? {};
  const filters = (
    <>
      {tabs}
      <Segments label="Verdict" value={finding} onChange={setFinding} options={findingChoices(counts)} />
      <SearchBox label="Search queries" value={text} onChange={setText} />
    </>
  );
  const empty =
    text || finding ? (
      <Empty title="No query matches" icon="search">
        Clear the search, or choose All.
      </Empty>
    ) : (
      <Empty title="No query has been timed">
        They appear when the job ends. Its log says how far it has come.
      </Empty>
    );
  return (
    <Card flush actions={filters}>
      <Loaded query={timings}>
        {({ queries, total, job, branch }) => (
          <>
            {baseline && total > 0 && (
              <p className="timings-key muted">
                The old build is <CommitLink commit={baseline.commit} /> ({baseline.name}). Each dot is a run,
                bars are medians, and brackets hold 95% intervals.
              </p>
            )}
            {queries.map((timed) => (
              <Query key={timed.name} timed={timed} history={historyPath({ ...timed, job, branch })} />
            ))}
            {total === 0 && empty}
            <Pager {...paging} total={total} />
          </>
        )}
      </Loaded>
    </Card>
  );
}
