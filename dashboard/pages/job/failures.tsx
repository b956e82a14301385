import type { JobTests } from '../../../app/server/api/jobs.ts';
import type { AttemptView } from '../../../app/server/api/runs.ts';
import { Command } from '../../components/command.tsx';
import { count } from '../../components/format.ts';
import { Card } from '../../components/page.tsx';
import { Link, withParams } from '../../frame/navigation.tsx';
import { isRed } from '../run/jobs.tsx';
import { historyPath } from '../tests/blame.tsx';
import { Failure } from './failure.tsx';
import { type JobProps, useJobApi } from './source.ts';

const [mostShown, mostOpen] = [10, 3];

/** Why the job is red: the failure of the job as a whole, then its failed tests. */
export function Failures({ job, earlier, source }: JobProps & { earlier?: AttemptView }) {
  const { status, reason = '' } = earlier ?? job;
  const info = earlier ? undefined : job.info;
  const { data, isPending } = useJobApi<JobTests>(source, '/tests', { outcome: 'failed', limit: mostShown });
  if (!isRed(status)) return null;
  const { tests = [], total = 0 } = data ?? {};
  const ownEvidence = info !== undefined && !tests.some((test) => test.info === info);
  // The job's reason is left out if it only counts the failed tests or repeats the reason of one.
  const onlyCounts = !ownEvidence && /^[\d,]+ of [\d,]+ tests? /.test(reason);
  const repeats = reason !== '' && tests.some((test) => test.info && test.reason?.includes(reason));
  const ownFailure = !isPending && (total === 0 || !(onlyCounts || repeats));
  const all = withParams({ tab: 'tests', outcome: 'failed', page: '', test: '' });
  return (
    <Card
      flush
      title={total > 0 ? count(total, 'failed test') : status === 'error' ? 'It could not run' : 'It failed'}
      actions={total > tests.length && <Link to={all}>See all</Link>}
    >
      {ownFailure && (
        <Failure
          open
          status={status}
          name={reason || job.name}
          blame={earlier ? undefined : job.blame}
          info={ownEvidence ? info : undefined}
        />
      )}
      {tests.map((test, at) => (
        <Failure
          key={test.index}
          open={at < mostOpen}
          history={test.blame && historyPath(test.blame.branch, test.name)}
          {...test}
        />
      ))}
      {job.reproduce && (
        <div className="reproduce row">
          <h3>Reproduce</h3>
          <Command text={job.reproduce} label="Copy the command to reproduce it" />
        </div>
      )}
    </Card>
  );
}
