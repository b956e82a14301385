// ClickHouse against itself must be green every time. One more run, in which the new side has more rows to read,
// shows that the same job on the same machine can be red.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatChange } from '../reports/performance/wording.ts';
import { Repository } from '../tests/support/repository.ts';

const runs = 10;
const rows = 300_000;
const queries = [
  'SELECT sum(id * amount) FROM visits',
  "SELECT count() FROM visits WHERE page LIKE '%77%'",
  'SELECT city, avg(amount) FROM visits GROUP BY city',
  'SELECT uniqExact(intDiv(id, 8)) FROM visits',
  'SELECT id FROM visits ORDER BY cityHash64(page) LIMIT 10',
];

const job = {
  name: 'Performance',
  kind: 'performance',
  needs: ['Size'],
  tests: 'visits.sql',
  engine: { kind: 'clickhouse' },
  load: `$CLICKHOUSE_CLIENT --query "CREATE TABLE visits ENGINE = Log AS SELECT number AS id, number % 1000 AS amount,
    toString(number % 97) AS city, toString(intHash64(number)) AS page FROM numbers($(rows))"`,
};
const sized = (amount: number) => ({ rows: `#!/bin/sh\necho ${amount}\n` });

const folder = mkdtempSync(join(tmpdir(), 'forkwright-bench-'));
const repo = new Repository(folder);

async function compare(label: string) {
  const result = await repo.json('compare', 'first', 'HEAD');
  const { status, reason, children } = result.children[0];
  const measured = children.flatMap(({ timing }) => timing.comparison ?? []);
  if (measured.length !== queries.length) throw new Error(`Not every query was timed: ${reason}`);
  const changes = measured.map(({ change }) => formatChange(change).padStart(6)).join(' ');
  const pairs = measured.reduce((sum, { samples }) => sum + samples.old.length, 0) / measured.length;
  console.log(`${label.padEnd(14)} ${status} ${changes}   ${pairs.toFixed(1)} pairs a query, ${reason}`);
  return status;
}

try {
  repo.jobs([{ name: 'Size', inputs: ['rows'], command: 'cp rows "$FORKWRIGHT_OUT"' }, job]);
  repo.git('tag', 'first', repo.commit({ ...sized(rows), 'visits.sql': queries.join('\n') }));
  repo.commit({ 'README.md': 'Nothing that the engine reads' });
  let green = 0;
  for (let run = 1; run <= runs; run++) if ((await compare(`itself, run ${run}`)) === 'passed') green++;
  repo.commit(sized(rows * 1.3));
  const red = (await compare('30% more rows')) === 'failed';

  console.log(`Green in ${green} of ${runs} runs. Target: all. ${green === runs ? 'met' : 'MISSED'}`);
  console.log(`With 30% more rows it is ${red ? 'red' : 'not red'}. Target: red. ${red ? 'met' : 'MISSED'}`);
  if (green < runs || !red) process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
