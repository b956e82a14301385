import { useLayoutEffect, useMemo, useRef, useState } from 'react';
import type { JobView, RunDetail } from '../../../app/server/api/runs.ts';
import { byImportance, StatusIcon, styleOfStatus } from '../../components/badge.tsx';
import { Icon } from '../../components/icon.tsx';
import { Scroller } from '../../components/table.tsx';
import { Link } from '../../frame/navigation.tsx';
import { isRed, JobDuration, jobPage } from './jobs.tsx';
import { type Group, isLone, layOut, rowHeight, sizes } from './layout.ts';

function overall(jobs: JobView[]) {
  const status = byImportance.find((each) => jobs.some((job) => job.status === each)) ?? 'pending';
  return { status, cached: jobs.every(({ cached }) => cached) };
}

const tipOf = ({ name, status, reason, why }: JobView) => `${name}\n${isRed(status) ? reason : why}`;

function JobRow({ runId, job, heading }: { runId: number; job: JobView; heading?: boolean }) {
  const { label } = styleOfStatus(job);
  const timed = !job.cached && (job.status === 'running' || job.durationMs !== undefined);
  return (
    <Link className={heading ? 'graph-head' : 'graph-row'} to={jobPage(runId, job)} title={tipOf(job)}>
      <StatusIcon {...job} />
      {!heading && <span className="unseen">{job.group}</span>}
      <span className="graph-name">{heading ? job.group : job.variant}</span>
      <small>{timed ? <JobDuration job={job} /> : label.toLowerCase()}</small>
    </Link>
  );
}

function ShardsRow({ runId, shards }: { runId: number; shards: JobView[] }) {
  return (
    <div
      className={shards.length > sizes.marksInRow ? 'graph-row many' : 'graph-row'}
      style={{ height: rowHeight(shards) }}
    >
      <StatusIcon {...overall(shards)} />
      <span className="graph-name">{shards[0]?.variant || `${shards.length} shards`}</span>
      <span className="graph-marks">
        {shards.map((job) => {
          const { tone, icon, label } = styleOfStatus(job);
          return (
            <Link
              key={job.position}
              className={`mark tone-${tone}`}
              to={jobPage(runId, job)}
              title={tipOf(job)}
              aria-label={`${job.name}: ${label}`}
            >
              <Icon name={icon} />
            </Link>
          );
        })}
      </span>
    </div>
  );
}

function GroupCard({ runId, group: { name, variants, height } }: { runId: number; group: Group }) {
  const jobs = variants.flat();
  const red = jobs.filter(({ status }) => isRed(status)).length;
  const passed = jobs.filter(({ status }) => status === 'passed').length;
  return (
    <div
      className={`graph-card tone-${styleOfStatus(overall(jobs)).tone}`}
      style={{ height, width: sizes.card }}
    >
      {!isLone(variants) && (
        <div className="graph-head">
          <span className="graph-name" title={name}>
            {name}
          </span>
          <small className={red ? 'toned' : undefined}>
            {red ? `${red} of ${jobs.length} red` : `${passed} of ${jobs.length}`}
          </small>
        </div>
      )}
      {variants.map((shards) => {
        const first = shards[0] as JobView;
        return shards.length > 1 ? (
          <ShardsRow key={first.position} runId={runId} shards={shards} />
        ) : (
          <JobRow key={first.position} runId={runId} job={first} heading={isLone(variants)} />
        );
      })}
    </div>
  );
}

export function Graph({ run }: { run: RunDetail }) {
  const area = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const measure = () => setRoom((area.current?.clientWidth ?? 0) - 40);
    measure();
    addEventListener('resize', measure);
    return () => removeEventListener('resize', measure);
  }, []);
  const { width, height, boxes, edges } = useMemo(() => layOut(run.jobs, room), [run.jobs, room]);
  return (
    <div ref={area} className="graph">
      <Scroller label="Graph of the jobs">
        <div className="graph-canvas" style={{ width, height }}>
          <svg width={width} height={height} aria-hidden="true">
            {edges.map((path) => (
              <path key={path} d={path} />
            ))}
          </svg>
          {boxes.map(({ id, columns, x, y }) => (
            <div
              key={id}
              className={columns.flat().length > 1 ? 'graph-box shared' : 'graph-box'}
              style={{ left: x, top: y }}
            >
              {columns.map((column) => (
                <div key={column[0]?.name} className="graph-column">
                  {column.map((group) => (
                    <GroupCard key={group.name} runId={run.id} group={group} />
                  ))}
                </div>
              ))}
            </div>
          ))}
        </div>
      </Scroller>
    </div>
  );
}
