import type { ReactNode } from 'react';
import type { ArtifactList } from '../../../app/server/api/jobs.ts';
import { apiUrl } from '../../api/request.ts';
import { SearchBox } from '../../components/fields.tsx';
import { formatBytes } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Card } from '../../components/page.tsx';
import { Empty, Loaded, Notice } from '../../components/states.tsx';
import { type Column, Pager, Table, usePaging } from '../../components/table.tsx';
import { useParam } from '../../frame/navigation.tsx';
import { type JobSource, useJobApi } from './source.ts';

export function Artifacts({ source, tabs }: { source: JobSource; tabs: ReactNode }) {
  const [text, setText] = useParam('file');
  const paging = usePaging();
  const list = useJobApi<ArtifactList>(source, '/artifacts', { text, ...paging });
  const urlOf = (rest: string) => apiUrl(`${source.path}/artifacts${rest}`, { attempt: source.attempt });
  const columns: Column<ArtifactList['artifacts'][number]>[] = [
    {
      title: 'File',
      grow: true,
      cell: ({ path }) => (
        <a href={urlOf(`/${path.split('/').map(encodeURIComponent).join('/')}`)}>
          <Icon name="file" /> {path}
        </a>
      ),
    },
    { title: 'Size', numeric: true, cell: ({ size }) => formatBytes(size) },
  ];
  const tools = (
    <>
      {tabs}
      <SearchBox label="Search the artifacts" value={text} onChange={setText} />
      {list.data && list.data.bytes > 0 && (
        <a className="button at-end" href={urlOf('.tar')}>
          <Icon name="download" /> Download all, {formatBytes(list.data.bytes)}
        </a>
      )}
    </>
  );
  const empty = text ? (
    <Empty title="No file matches" icon="search">
      Try another part of its path.
    </Empty>
  ) : (
    <Empty title="No artifacts" icon="file">
      What a job leaves in <code>$FORKWRIGHT_OUT</code> appears here when it ends.
    </Empty>
  );
  return (
    <Card flush actions={tools}>
      <Loaded query={list}>
        {({ artifacts, total, cutShort }) => (
          <>
            {cutShort && (
              <Notice tone="warn">There are more files than can be listed. The download has them all.</Notice>
            )}
            <Table label="Artifacts" columns={columns} rows={artifacts} rowKey="path" empty={empty} />
            <Pager {...paging} total={total} />
          </>
        )}
      </Loaded>
    </Card>
  );
}
