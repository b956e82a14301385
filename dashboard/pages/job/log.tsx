import './log.css';
import type { ReactNode } from 'react';
import type { JobDetail, LogMatches, LogPage } from '../../../app/server/api/jobs.ts';
import { useApi } from '../../api/hooks.ts';
import { apiUrl } from '../../api/request.ts';
import { Button } from '../../components/button.tsx';
import { SearchBox } from '../../components/fields.tsx';
import { count, formatBytes, formatNumber } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Card } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { useParam, withParams } from '../../frame/navigation.tsx';
import { LogLines } from './log-lines.tsx';
import type { JobSource } from './source.ts';

export function Log({ job, source, tabs }: { job: JobDetail; source: JobSource; tabs: ReactNode }) {
  const { path, name, attempt } = source;
  const [text] = useParam('find');
  const [asked, setLine] = useParam('line');
  const log = useApi<LogPage>(`${path}/log`, { query: { attempt, limit: 0 }, topic: `logs/${name}` });
  // Not on every new line: a search reads the whole log.
  const search = useApi<LogMatches>(`${path}/log/search`, {
    query: { attempt, text },
    topic: `jobs/${name}`,
    enabled: text !== '',
  });
  const matches = text && !search.isPlaceholderData ? search.data : undefined;
  const found = matches?.lines ?? [];
  const line = Math.floor(Number(asked)) || found[0];

  function step(by: 1 | -1) {
    const next =
      by > 0
        ? (found.find((each) => each > (line ?? 0)) ?? found[0])
        : (found.findLast((each) => each < (line ?? 0)) ?? found.at(-1));
    if (next) setLine(`${next}`);
    if (log.data?.growing) search.refetch();
  }
  const place = found.indexOf(line ?? 0) + 1;
  const amount = `${formatNumber(found.length)}${matches?.more ? '+' : ''}`;
  const outcome = found.length === 0 ? 'No match' : place ? `${place} of ${amount}` : `${amount} found`;
  const tools = (
    <>
      {tabs}
      <form
        className="log-search strip"
        onSubmit={(event) => {
          event.preventDefault();
          step(1);
        }}
      >
        <SearchBox
          label="Search the log"
          value={text}
          onChange={(find) => history.replaceState(null, '', withParams({ find, line: '' }))}
        />
        <small role="status">{text && (search.error?.message ?? (matches ? outcome : 'Searching…'))}</small>
        {found.length > 0 && (
          <>
            <Button look="square" icon="up" aria-label="Previous match" onClick={() => step(-1)} />
            <Button type="submit" look="square" icon="down" aria-label="Next match" />
          </>
        )}
      </form>
      {log.data && log.data.total > 0 && (
        <>
          <small>{`${count(log.data.total, 'line')}, ${formatBytes(log.data.bytes)}`}</small>
          <a className="button" href={apiUrl(`${path}/log.txt`, { attempt })} download={`${job.name}.log`}>
            <Icon name="download" /> Download
          </a>
        </>
      )}
    </>
  );
  const silence = job.expired
    ? 'The log has been removed'
    : log.data?.growing
      ? 'Nothing has been printed yet'
      : 'There is no log';
  return (
    <Card flush actions={tools}>
      <Loaded query={log}>
        {(page) =>
          page.total > 0 ? (
            <LogLines key={page.attempt} path={path} log={page} line={line} find={text} />
          ) : (
            <Empty title={silence} icon="file">
              {page.growing
                ? 'Lines appear here as they come.'
                : ['passed', 'failed', 'error'].includes(job.status)
                  ? !job.expired && 'The job printed nothing.'
                  : `${job.why}.`}
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}
