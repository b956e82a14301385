import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { lastPriority } from '../../../infra/queue/queue.ts';
import { decide, priorityOf, ranksOf, remainingPaths, rerunSet } from '../../../runs/schedule.ts';
import { verdictOf } from '../../../runs/verdict.ts';
import { definitionOf, leadersOf, type Plan } from '../../../workflows/plan/plan.ts';
import { job, planOf, runOf } from '../plans.ts';

const dropped = (reason: string) => ({ status: 'dropped', reason });

describe('a job whose leader', () => {
  test.for([
    ['needs', 'pending', false, 'wait'],
    ['needs', 'running', false, 'wait'],
    ['needs', 'passed', false, 'start'],
    ['needs', 'skipped', false, { status: 'skipped', reason: 'it needs "A", which was skipped' }],
    ['needs', 'failed', false, dropped('"A" failed')],
    ['needs', 'failed', true, dropped('"A" failed')],
    ['needs', 'error', false, dropped('"A" could not run')],
    ['needs', 'dropped', false, dropped('"A" was dropped')],
    ['needs', 'cancelled', false, dropped('"A" was cancelled')],
    ['after', 'running', true, 'wait'],
    ['after', 'passed', false, 'start'],
    ['after', 'skipped', false, 'start'],
    ['after', 'failed', false, dropped('"A" failed')],
    ['after', 'failed', true, 'start'],
    ['after', 'error', true, 'start'],
    ['after', 'dropped', true, dropped('"A" was dropped')],
    ['after', 'cancelled', true, dropped('"A" was cancelled')],
  ] as const)('in %s is %s (allowFailure: %s): %j', async ([edge, status, allowFailure, decision]) => {
    const plan = await planOf([job('A', { allowFailure }), job('B', { [edge]: ['A'] })]);
    expect(decide(runOf(plan, { A: status }), 1)).toEqual(decision);
  });
});

test.for([
  ['failed', 'running', dropped('"A" failed')],
  ['skipped', 'running', 'wait'],
  ['skipped', 'failed', dropped('"B" failed')],
  ['passed', 'running', 'wait'],
] as const)('with one need %s and the other %s: %j', async ([A, B, decision]) => {
  const plan = await planOf([job('A'), job('B'), job('C', { needs: ['A', 'B'] })]);
  expect(decide(runOf(plan, { A, B }), 2)).toEqual(decision);
});

test.for([
  [false, 'running', 'Ctrl-C', { status: 'cancelled', reason: 'Ctrl-C' }],
  [true, 'running', 'Ctrl-C', 'wait'],
  [true, 'cancelled', 'Ctrl-C', 'start'],
  [true, 'failed', undefined, 'start'],
  [true, 'dropped', undefined, 'start'],
] as const)('always: %s, after a job that is %s, cancelled by %s: %j', async ([always, A, by, decision]) => {
  const plan = await planOf([job('A'), job('B', { after: ['A'], always })]);
  expect(decide(runOf(plan, { A }, by), 1)).toEqual(decision);
});

describe('the order', () => {
  const jobs = [job('a'), job('b', { after: ['a'] }), job('slow'), job('off', { when: { labels: ['on'] } })];

  test.for([
    ['nothing known, the longer chain', {}, [2, 1, 1, 0], [0, 1, 1, 2]],
    ['a slow job, that job', { a: 10, b: 10, slow: 2000, off: 9000 }, [20, 10, 2000, 0], [1, 2, 0, 3]],
    ['a new job taken as usual, its chain', { a: 10, slow: 50, off: 30 }, [40, 30, 50, 0], [1, 2, 0, 3]],
  ] as const)('with %s goes by the remaining path', async ([, known, paths, ranks]) => {
    const [plan, durations] = [await planOf(jobs), new Map(Object.entries(known))];
    expect([remainingPaths(plan, durations), ranksOf(plan, durations)]).toEqual([paths, ranks]);
  });

  test("an older run's last job goes before a newer run's first, and every priority fits the queue", async () => {
    const plan = await planOf([job('Test', { matrix: { n: [...Array(1500).keys()] } })]);
    const ranks = ranksOf(plan, new Map(plan.jobs.map(({ name }, index) => [name, index + 1])));
    const last = Math.max(...ranks);
    expect(priorityOf(1, last)).toBeLessThan(priorityOf(2, 0));
    expect(priorityOf(0, 0)).toBe(1);
    expect(priorityOf(1e9, last)).toBeLessThanOrEqual(lastPriority);
  });
});

test.for([
  ['Build', { Build: 'failed', Test: 'dropped', Clean: 'passed' }, ['Build', 'Clean', 'Test']],
  ['Test', { Build: 'failed', Test: 'dropped', Clean: 'passed' }, ['Build', 'Clean', 'Test']],
  ['Test', { Build: 'passed', Test: 'failed', Clean: 'passed' }, ['Clean', 'Test']],
  ['Test', { Build: 'passed', Test: 'failed', Clean: 'running' }, ['Test']],
  ['Test', { Build: 'cancelled', Test: 'cancelled', Clean: 'passed' }, ['Build', 'Clean', 'Test']],
  ['Build', { Build: 'passed', Test: 'passed', Clean: 'passed' }, ['Build']],
  ['Test', { Build: 'passed', Test: 'running' }, []],
] as const)('a rerun of %s in %j resets %j', async ([asked, statuses, reset]) => {
  const plan = await planOf([
    job('Build'),
    job('Test', { needs: ['Build'] }),
    job('Clean', { after: ['Test'], always: true }),
  ]);
  const names = plan.jobs.map(({ name }) => name);
  const again = rerunSet(runOf(plan, statuses), [names.indexOf(asked)]);
  expect(again.map((position) => names[position]).sort()).toEqual(reset);
});

describe('in any graph', () => {
  const rarely = fc.constantFrom(false, false, false, true);
  const anyJob = fc.record({
    edges: fc.array(fc.constantFrom('needs', 'after', '', ''), { minLength: 7, maxLength: 7 }),
    allowFailure: rarely,
    always: rarely,
    off: rarely,
    ends: fc.constantFrom('passed', 'passed', 'passed', 'failed', 'error'),
  });
  const graphs = fc.array(anyJob, { minLength: 1, maxLength: 8 });
  const orders = fc.array(fc.nat(), { minLength: 1, maxLength: 8 });

  function planFor(graph: any[]) {
    return planOf(
      graph.map(({ edges, allowFailure, always, off }, index) => {
        const by = (kind: string) =>
          edges.slice(0, index).flatMap((edge, at) => (edge === kind ? `J${at}` : []));
        const when = off ? { labels: ['on'] } : undefined;
        return job(`J${index}`, { needs: by('needs'), after: by('after'), allowFailure, always, when });
      }),
    );
  }

  /** Starts what may start, and ends the running jobs in this order, until nothing is left to do. */
  function playOut(run: any, ends: string[], order: number[]) {
    for (let turn = 0; ; turn++) {
      for (const [position, { status }] of run.states.entries()) {
        const decision = status === 'pending' ? decide(run, position) : 'wait';
        if (decision === 'start') {
          const leaders = leadersOf(run.plan.jobs[position]).map((leader) => run.states[leader].status);
          expect(leaders.filter((each) => each === 'pending' || each === 'running')).toEqual([]);
        }
        if (decision !== 'wait')
          run.states[position] = decision === 'start' ? { status: 'running' } : decision;
      }
      const running = [...ends.keys()].filter((position) => run.states[position].status === 'running');
      if (running.length === 0) return run;
      const next = running[order[turn % order.length] % running.length];
      run.states[next] = { status: ends[next] };
    }
  }

  const statusesOf = (run: any): string[] => run.states.map(({ status }) => status);
  const holds = (check: (plan: Plan, ends: string[], order: number[]) => void) =>
    fc.assert(
      fc.asyncProperty(graphs, orders, async (graph, order) => {
        const ends = graph.map((each) => each.ends);
        check(await planFor(graph), ends, order);
      }),
      { seed: 13, numRuns: 100 },
    );

  test('each job ends, the same whichever finishes first, and green means that no required job is red', () =>
    holds((plan, ends, order) => {
      const run = playOut(runOf(plan), ends, order);
      const statuses = statusesOf(run);
      expect(statuses).not.toContain('pending');
      expect(statuses).toEqual(statusesOf(playOut(runOf(plan), ends, [0])));
      const required = statuses.filter((_, at) => !definitionOf(plan, plan.jobs[at]).allowFailure);
      const green = required.every((status) => status === 'passed' || status === 'skipped');
      expect(verdictOf(run).status === 'passed').toBe(green);
    }));

  test('a rerun of the red jobs, which then pass, leaves no job dropped', () =>
    holds((plan, ends, order) => {
      const run = playOut(runOf(plan), ends, order);
      const red = statusesOf(run).flatMap((status, at) => (/failed|error/.test(status) ? at : []));
      for (const position of rerunSet(run, red)) run.states[position] = { status: 'pending' };
      const again = statusesOf(playOut(run, Array(ends.length).fill('passed'), order));
      expect(again.filter((status) => status !== 'passed' && status !== 'skipped')).toEqual([]);
    }));
});
