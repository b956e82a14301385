// compareTimings beside ClickHouse's own rule, on seeded timings. The figures are the same on every machine.
import { columns } from '../app/cli/output.ts';
import { compareTimings } from '../jobs/performance/judge.ts';
import { type Machine, simulate, upstreamRule } from '../tests/performance/simulation.ts';

type Tally = Awaited<ReturnType<typeof simulate>>;
interface Case {
  name: string;
  queries: number;
  machine: Machine;
  target?: [wording: string, met: (ours: Tally, queries: number) => boolean];
}

const flagged = (tally: Tally) => tally.slower + tally.faster;
const quiet: Case['target'] = ['at most 2 in 10,000 flagged', (ours, all) => flagged(ours) <= all * 2e-4];
const cases: Case[] = [
  {
    name: 'unchanged',
    queries: 100_000,
    machine: { ratio: 1 },
    target: [`${quiet[0]}, in 12 pairs`, (ours, all) => quiet[1](ours, all) && ours.pairs <= 12],
  },
  { name: '3% slower', queries: 10_000, machine: { ratio: 1.03 } },
  {
    name: '10% slower',
    queries: 10_000,
    machine: { ratio: 1.1 },
    target: ['at least 90% found', (ours, all) => ours.slower >= all * 0.9],
  },
  { name: '30% slower', queries: 10_000, machine: { ratio: 1.3 } },
  {
    name: 'twice as slow',
    queries: 10_000,
    machine: { ratio: 2 },
    target: ['all found', (ours, all) => ours.slower === all],
  },
  {
    name: 'unchanged, second run 20% quicker',
    queries: 10_000,
    machine: { ratio: 1, second: 0.8 },
    target: quiet,
  },
  { name: 'unchanged, 30% noise', queries: 10_000, machine: { ratio: 1, noise: 0.3 }, target: quiet },
];

const rows = [['case', 'queries', 'rule', 'slower', 'faster', 'unstable', 'pairs', 'target']];
for (const { name, queries, machine, target } of cases) {
  const cells = ({ slower, faster, unstable, pairs }: Tally) =>
    [slower, faster, unstable, pairs.toFixed(1)].map(String);
  const ours = await simulate(compareTimings, queries, machine);
  const missed = target && !target[1](ours, queries);
  if (missed) process.exitCode = 1;
  rows.push([
    name,
    String(queries),
    'ours',
    ...cells(ours),
    target ? `${target[0]}: ${missed ? 'MISSED' : 'met'}` : '',
  ]);
  rows.push(['', '', 'upstream', ...cells(await simulate(upstreamRule, queries, machine))]);
}
console.log(columns(rows));
