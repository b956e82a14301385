import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decide, dueReminder, rules } from '../../backports/bot/decide.ts';
import { type Backport, enter, isDone } from '../../backports/states.ts';
import { backportsSchema } from '../../workflows/config/backports.ts';

const record = (number: number, open = true) => ({
  number,
  open,
  base: '25.3',
  head: { branch: `b${number}`, commit: 'h' },
  labels: [],
});
const place = (number: number) => ({ number, head: `b${number}`, base: '25.3' });
const open = {
  state: 'open',
  record: record(7),
  markers: [],
  ci: 'pending',
  openedByUs: true,
  pushedByUs: true,
};
const green = { ...open, ci: 'green' };
const merged = { state: 'merged', record: record(7, false), commit: 'm' };
const undone = { state: 'undone', record: record(7, false), revert: 'r', branchMoved: false };
const closed = { state: 'closed', record: record(7, false) };
const present = { present: true, evidence: 'trailer', commits: [{ id: 'c', parents: ['p'] }] };
const absent = { present: false, reverted: false };
const [reverted, unsure] = [
  { ...absent, reverted: true },
  { ...absent, lookalike: 'l' },
];
const [clean, pick] = [
  { state: 'applied', tree: 't', steps: [] },
  { state: 'conflict', conflicts: ['a.c'] },
];
const search = (...prerequisites: object[]) => ({
  basis: 'tip',
  obstacle: { conflicts: ['a.c'], prerequisites, added: [] },
});
const [nothingHelps, needsOne] = [search(), search({ commit: 'e', pullRequest: 2 })];
const draft = { record: record(8) };
const configWith = (resolve = {}) => backportsSchema.parse({ autoMerge: true, resolve });
const config = configWith();
const withResolver = configWith({ command: 'mend' });
const proposal = { rules: ['a', 'b'], dropped: [], conflicts: ['a.c'], hunks: [] };
const resolved = { tree: 't', proposal };
const red = { ...open, ci: 'red' };
const [approval, objection] = [true, false].map((approves) => ({
  by: 'ada',
  approves,
  commit: 'h',
  body: '',
}));
const dryRun = { ...config, dryRun: true };

const backportWith = (fields: object) =>
  ({ original: '1', branch: '25.3', state: 'queued', since: 1, ...fields }) as Backport;
const ordinary = {
  pull: null,
  presence: absent,
  keepsCommit: false,
  pick: clean,
  draft: null,
  search: null,
  ahead: null,
  unlike: [],
  proposal: null,
  reviews: [],
  failure: { errors: 'e', inBuild: false },
  earlierFix: false,
  resolver: { state: 'running' },
};

/** Decides as a step does, and answers each question from `world`. */
function decideIn(backport: Backport, world: any, now = 5) {
  const { revert, successor, refusal, awaitsChecks } = world;
  const facts = { config: world.config ?? config, tip: 'tip', revert, successor, refusal, awaitsChecks };
  const asked: string[] = [];
  for (;;) {
    const decision = decide(backport, facts, now);
    if (!('ask' in decision)) return { ...decision, asked };
    const answer = { ...ordinary, ...world }[decision.ask];
    if (answer === undefined) throw new Error(`nothing answers "${decision.ask}"`);
    facts[decision.ask] = answer;
    asked.push(decision.ask);
  }
}

const labelled = [7, 8];
const proposed = { proposal, labelled };
const waiting = { state: 'waiting', ...needsOne };

// The story, the stored backport, the facts, the backport afterwards, and the actions.
const table: [string, object, object, object, string[]?][] = [
  ['a refusal does not undo a merge', { state: 'merged' }, { refusal: 'no' }, { state: 'merged' }],
  [
    'a refused merge stays green',
    { state: 'open', ci: 'green' },
    { refusal: 'no' },
    { state: 'refused', reason: 'no', ci: 'green' },
  ],
  [
    'a declined fix arrives',
    { state: 'declined', by: 'ada' },
    { presence: present },
    { state: 'present', commit: 'c', by: undefined },
  ],
  [
    'a decline closes both',
    { state: 'declined', pull: place(7), draft: place(8) },
    {},
    { state: 'declined' },
    ['close', 'close'],
  ],
  [
    'the original is back',
    { state: 'withdrawn', pull: place(7) },
    {},
    { state: 'queued', pull: undefined, formerPulls: [7] },
  ],
  [
    'released',
    {},
    { pull: { ...merged, tag: 'v1' } },
    { state: 'released', commit: 'm', tag: 'v1' },
    ['deleteBranch'],
  ],
  [
    'merged, though the original is reverted',
    {},
    { pull: merged, revert: 'r' },
    { state: 'merged', pull: place(7) },
    ['deleteBranch'],
  ],
  [
    'picked by hand',
    {},
    { pull: open, presence: present },
    { state: 'present', made: [{ base: 'p', tip: 'c' }] },
    ['close'],
  ],
  [
    'picked again after a revert',
    {},
    { pull: undone, presence: present },
    { state: 'present', formerPulls: [7] },
  ],
  ['the original is reverted', {}, { pull: open, revert: 'r' }, { state: 'withdrawn' }, ['close']],
  [
    'reverted everywhere',
    { state: 'merged' },
    { pull: undone, revert: 'r' },
    { state: 'withdrawn' },
    ['close'],
  ],
  ['closed', {}, { pull: closed }, { state: 'closed', reason: '#7 was closed without being merged.' }],
  [
    'signatures',
    { unsigned: true, labelled },
    { pull: green },
    { state: 'open', ci: 'pending' },
    ['signAgain'],
  ],
  [
    "a person's commits are not signed",
    { unsigned: true, labelled },
    { pull: { ...open, pushedByUs: false } },
    { unsigned: undefined },
    ['remember'],
  ],
  [
    'the branch moved',
    { labelled },
    { pull: { ...green, conflicts: ['a.c'] } },
    { state: 'conflict', obstacle: nothingHelps.obstacle },
  ],
  [
    'markers',
    { labelled, made: [] },
    { pull: { ...green, markers: ['a.c'] } },
    { state: 'conflict', made: undefined },
  ],
  [
    'a pull request ends its draft',
    { draft: place(8) },
    { pull: open },
    { state: 'open', ci: 'pending' },
    ['label', 'close'],
  ],
  ['green', { labelled }, { pull: green }, { state: 'open' }, ['merge']],
  ["green, and a person's", { labelled }, { pull: { ...green, openedByUs: false } }, { state: 'open' }],
  [
    'green, and paused',
    { labelled, held: true },
    { pull: green },
    { reason: expect.stringContaining('paused') },
  ],
  [
    'green, and second',
    { labelled },
    { pull: green, ahead: 'upstream-6' },
    { reason: expect.stringContaining('upstream PR 6') },
  ],
  [
    'green, and too early',
    { labelled },
    { pull: green, awaitsChecks: true },
    { reason: expect.stringContaining('required checks') },
  ],
  ['paused', { held: true }, {}, { state: 'queued', reason: 'The branch is paused.' }],
  [
    'it never was the fix',
    { state: 'present', commit: 'c' },
    { keepsCommit: true },
    { state: 'queued', commit: undefined },
  ],
  ['a new original stands for it', { state: 'withdrawn' }, { successor: 9 }, { state: 'withdrawn' }],
  ['landed again', { state: 'merged' }, { pull: undone, successor: 9 }, { state: 'withdrawn' }, ['close']],
  [
    'reverted',
    { state: 'merged', commit: 'm' },
    { pull: undone },
    { state: 'reverted', reason: '#7 was reverted by r.' },
  ],
  [
    'reverted while the branch moves',
    {},
    { pull: { ...undone, branchMoved: true }, presence: present },
    { state: 'reverted' },
  ],
  ['lost in a rewrite', { state: 'present', commit: 'c' }, {}, { state: 'reverted' }],
  ['reverted before it was asked for', {}, { presence: reverted }, { state: 'reverted' }],
  ['reverted, and retried', { insisted: true }, { presence: reverted }, { state: 'queued' }, ['openPull']],
  ['a lookalike', {}, { presence: unsure }, { state: 'queued', lookalike: 'l' }],
  ['a dry run', {}, { config: dryRun }, { state: 'queued', reason: expect.stringContaining('Dry run') }],
  ['clean', {}, {}, { state: 'queued' }, ['openPull']],
  [
    'resolved',
    { labelled },
    { pick, presence: unsure, draft: { ...draft, resolution: clean } },
    { draft: place(8) },
    ['remember', 'openPull'],
  ],
  ['searching again', { ...waiting, basis: 'older' }, { pick }, { state: 'waiting', basis: 'older' }],
  [
    'searching',
    {},
    { pick },
    { state: 'conflict', searching: true, obstacle: nothingHelps.obstacle, basis: undefined },
    ['openDraft'],
  ],
  [
    'an earlier fix goes before a proposal',
    {},
    { pick, proposal: resolved, earlierFix: true },
    { state: 'queued', searching: true },
  ],
  [
    'the earlier fix is needed',
    waiting,
    { pick, proposal: resolved, earlierFix: true, prerequisites: 'coming' },
    waiting,
  ],
  [
    'the earlier fix is no help',
    {},
    { pick, proposal: resolved, earlierFix: true, search: nothingHelps },
    {},
    ['openProposal'],
  ],
  ['the rules resolve it', {}, { pick, proposal: resolved }, {}, ['openProposal']],
  [
    'the rules are off',
    {},
    { pick, proposal: resolved, config: configWith({ rules: false }) },
    { state: 'conflict' },
    ['openDraft'],
  ],
  [
    'a proposal in a dry run',
    {},
    { pick, proposal: resolved, config: dryRun },
    { reason: expect.stringContaining('a proposal would') },
  ],
  [
    'a proposal replaces an untouched draft',
    { labelled },
    { pick, proposal: resolved, draft },
    {},
    ['openProposal'],
  ],
  [
    "a proposal leaves a person's draft",
    { labelled },
    { pick, proposal: resolved, draft: { ...draft, problem: 'bad' } },
    { state: 'conflict' },
    ['refreshDraft'],
  ],
  [
    'no second proposal',
    { rejected: { pull: 7 } },
    { pick, proposal: resolved, config: withResolver },
    { state: 'conflict' },
    ['openDraft'],
  ],
  [
    'a green proposal',
    { ...proposed, made: [] },
    { pull: { ...green, made: [] } },
    { state: 'open', needsLook: 'h', made: undefined },
  ],
  [
    'only its label is left',
    { labelled },
    { pull: { ...green, record: { ...record(7), labels: ['pr-backport-proposal'] } } },
    { needsLook: 'h' },
  ],
  [
    'approved',
    proposed,
    { pull: green, reviews: [approval] },
    { by: 'ada', needsLook: undefined },
    ['merge'],
  ],
  [
    'approved, and pushed to',
    proposed,
    { pull: green, reviews: [{ ...approval, commit: 'old' }] },
    { needsLook: 'h' },
  ],
  ['accepted', { ...proposed, accepted: { head: 'h', by: 'bo' } }, { pull: green }, { by: 'bo' }, ['merge']],
  [
    'accepted, and pushed to',
    { ...proposed, accepted: { head: 'old', by: 'bo' } },
    { pull: green },
    { needsLook: 'h' },
  ],
  [
    'its rules are allowed',
    proposed,
    { pull: green, config: configWith({ mergeWithoutReview: ['a', 'b'] }) },
    { needsLook: undefined },
    ['merge'],
  ],
  [
    'one of its rules is allowed',
    proposed,
    { pull: green, config: configWith({ mergeWithoutReview: ['a'] }) },
    { needsLook: 'h' },
  ],
  [
    'allowed, and pushed to',
    proposed,
    { pull: { ...green, pushedByUs: false }, config: configWith({ mergeWithoutReview: ['a', 'b'] }) },
    { needsLook: 'h' },
  ],
  [
    'changes are requested',
    proposed,
    { pull: green, reviews: [approval, objection] },
    { state: 'queued', rejected: { pull: 7, by: 'ada', reason: '' } },
    ['closeProposal'],
  ],
  [
    'rejected',
    { ...proposed, rejected: { pull: 7 } },
    { pull: green, reviews: [approval] },
    { state: 'queued' },
    ['closeProposal'],
  ],
  [
    'a closed proposal',
    { ...proposed, pushed: ['h'] },
    { pull: closed },
    { rejected: { pull: 7, reason: 'It was closed.' } },
    ['closeProposal'],
  ],
  [
    "a closed proposal with a person's commit",
    proposed,
    { pull: closed },
    { rejected: { pull: 7, reason: 'It was closed.', correction: 'h' } },
    ['closeProposal'],
  ],
  [
    'a stale proposal',
    proposed,
    { pull: { ...open, conflicts: ['a.c'] } },
    { rejected: undefined },
    ['closeProposal'],
  ],
  [
    'a red proposal',
    proposed,
    { pull: red },
    { rejected: { pull: 7, reason: 'Its CI failed.' } },
    ['closeProposal'],
  ],
  ["a machine's error rejects nothing", proposed, { pull: red, failure: null }, { state: 'open' }],
  [
    "a red proposal with a person's commit",
    proposed,
    { pull: { ...red, pushedByUs: false } },
    { state: 'open' },
  ],
  ['unlike the original', { labelled, unlike: ['a.c'] }, { pull: green }, { needsLook: 'h' }],
  [
    'unlike, and approved',
    { labelled, unlike: ['a.c'] },
    { pull: green, reviews: [approval] },
    {},
    ['merge'],
  ],
  [
    'unlike, and disputed',
    { labelled, unlike: ['a.c'] },
    { pull: green, reviews: [approval, objection] },
    { needsLook: 'h' },
  ],
  ['the resolver starts', {}, { pick, config: withResolver }, {}, ['runResolver']],
  [
    'the resolver works',
    { resolver: { tries: 1 } },
    { pick, config: withResolver },
    { state: 'conflict', reason: 'The resolver is working on it.' },
    ['openDraft'],
  ],
  [
    'the resolver is done',
    { resolver: { tries: 1 } },
    { pick, config: withResolver, resolver: { state: 'done', ...resolved } },
    {},
    ['openProposal'],
  ],
  [
    'the resolver gets the errors',
    { ...proposed, resolver: { tries: 1 } },
    { pull: red, config: withResolver },
    { state: 'open' },
    ['runResolver'],
  ],
  [
    'the resolver has no try left',
    { ...proposed, resolver: { tries: 2, mends: 'old' } },
    { pull: red, config: withResolver },
    {},
    ['closeProposal'],
  ],
  [
    'the resolver has mended it',
    { ...proposed, resolver: { tries: 2, mends: 'h' } },
    { pull: red, config: withResolver, resolver: { state: 'done', ...resolved } },
    {},
    ['pushProposal'],
  ],
  [
    'the resolver cannot mend it',
    { ...proposed, resolver: { tries: 1, mends: 'h' } },
    { pull: red, config: withResolver, resolver: { state: 'failed' } },
    {},
    ['closeProposal'],
  ],
  [
    'a clean pick does not compile',
    { labelled },
    { pull: red, config: withResolver, failure: { inBuild: true } },
    {},
    ['runResolver'],
  ],
  ['a clean pick fails a test', { labelled }, { pull: red, config: withResolver }, { state: 'open' }],
  [
    "a person's resolution does not compile",
    { labelled, byHand: true },
    { pull: red, config: withResolver, failure: { inBuild: true } },
    { state: 'open' },
  ],
  [
    'a closed draft',
    {},
    { pick, search: needsOne, draft: { record: record(8, false) } },
    { state: 'closed' },
  ],
  [
    'prerequisites are found',
    { searching: true },
    { pick, search: needsOne },
    { ...waiting, searching: undefined },
  ],
  ['prerequisites are coming', waiting, { pick, prerequisites: 'coming' }, waiting],
  ['a prerequisite has just landed', waiting, { pick, prerequisites: 'landed' }, waiting, ['lookAgain']],
  ['prerequisites are stuck', waiting, { pick, prerequisites: 'stuck' }, waiting, ['openDraft']],
  [
    'a bad resolution',
    waiting,
    { pick, draft: { ...draft, problem: 'bad' } },
    { reason: 'bad' },
    ['label', 'refreshDraft'],
  ],
  ['a conflict', {}, { pick, search: nothingHelps }, { state: 'conflict' }, ['openDraft']],
  ['a conflict in a dry run', {}, { pick, search: nothingHelps, config: dryRun }, { state: 'conflict' }],
];

test.for(table)('%s', ([, stored, world, expected, actions = []]) => {
  const decision = decideIn(backportWith(stored), world);
  const fields = Object.keys(expected).map((field) => [field, decision.backport[field]]);
  expect(Object.fromEntries(fields)).toEqual(expected);
  expect(decision.actions.map((action) => action.do)).toEqual(actions);
});

test('the table above has a row for each rule', () => {
  const met = table.map(([, stored, world]) => decideIn(backportWith(stored), world).rule);
  expect(new Set(met)).toEqual(new Set(rules.map(({ when }) => when)));
});

test('the docs have the same rules, in the same order', () => {
  const page = readFileSync(new URL('../../docs/backports.md', import.meta.url), 'utf8');
  const section = page.split('### How the state is decided')[1].split('\n#')[0];
  const rows = section
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .slice(2);
  const cells = rows.map((row) =>
    row
      .split('|')
      .slice(1, 3)
      .map((cell) => cell.trim().replaceAll('`', '')),
  );
  expect(cells).toEqual(rules.map(({ when, state }) => [when, state]));
});

test('nothing costly is read before it is needed', () => {
  expect(decideIn(backportWith({}), { pull: merged }).asked).toEqual(['pull']);
  expect(decideIn(backportWith({}), {}).asked).toEqual(['pull', 'presence', 'pick', 'unlike']);
  expect(decideIn(backportWith(waiting), { pick, draft }).asked).not.toContain('search');
});

test('a reminder is due after remindAfter, and never goes to the number of an upstream pull request', () => {
  const [settings, hour] = [backportsSchema.parse({ remindAfter: '1h' }), 3_600_000];
  const due = (fields: object, now: number) =>
    dueReminder(backportWith({ state: 'closed', ...fields }), settings, now);
  expect(due({}, hour)).toBeUndefined();
  expect(due({}, hour + 1)).toEqual({ do: 'remind', number: 1, count: 1 });
  expect(due({ reminders: { count: 1, at: hour } }, hour + 1)).toBeUndefined();
  expect(due({ original: 'upstream-1' }, hour + 1)).toBeUndefined();
  expect(due({ original: 'upstream-1', draft: place(8) }, hour + 1)).toMatchObject({ number: 8 });
});

const oneOf = (...values: any[]) => fc.constantFrom(...values);
const rarely = (value: unknown) => oneOf(undefined, undefined, undefined, value);
const backports = fc
  .tuple(
    oneOf(
      ...table.map(([, stored]) => stored).filter((stored) => !('proposal' in stored)),
      { state: 'reverted' },
      { state: 'refused' },
    ),
    fc.record({ held: rarely(true), dormant: rarely(true), insisted: rarely(true) }),
  )
  .map(([stored, notes]) => backportWith({ ...stored, ...notes }));
const worlds = fc.record({
  config: oneOf(config, dryRun, { ...config, autoMerge: false }),
  revert: rarely('r'),
  successor: rarely(9),
  pull: fc.oneof(oneOf(null), oneOf(open, green, merged, undone, closed, { ...open, markers: ['a.c'] })),
  presence: oneOf(absent, absent, present, reverted, unsure),
  keepsCommit: fc.boolean(),
  pick: oneOf(clean, pick),
  draft: oneOf(null, draft, { ...draft, resolution: clean }, { record: record(8, false) }),
  search: oneOf(null, nothingHelps, needsOne),
  prerequisites: oneOf('coming', 'landed', 'stuck'),
  ahead: oneOf(null, '2'),
});
const holds = (check: (backport: Backport, world: any) => void) =>
  fc.assert(fc.property(backports, worlds, check), { seed: 13, numRuns: 2000 });

/** Follows the rules to their end. A pull request that is opened is open, one that is closed is forgotten, and a merge is put off. */
function settle(stored: Backport, start: any, now: number) {
  let [backport, world] = [stored, start];
  for (let round = 0; round < 5; round++) {
    const decision = decideIn(backport, world, now);
    backport = decision.backport;
    if (decision.actions.some((action) => action.do === 'openPull')) world = { ...world, pull: open };
    if (decision.actions.some((action) => action.do === 'merge')) world = { ...world, awaitsChecks: true };
    for (const { kind } of decision.actions.filter((action) => action.do === 'close'))
      [backport, world] = [
        { ...backport, [kind]: undefined },
        { ...world, [kind]: null },
      ];
    if (!decision.again) return { backport, world };
  }
  throw new Error('the rules go round in a circle');
}

test('no fix is done without evidence', () => {
  holds((stored, world) => {
    const { state } = settle(stored, world, 5).backport;
    const evidence = {
      merged: world.pull?.state === 'merged',
      released: world.pull?.tag,
      present: world.presence.present,
      declined: stored.state === 'declined',
      withdrawn: world.revert || world.successor,
    };
    if (isDone(state)) expect(evidence[state], state).toBeTruthy();
  });
});

test('deciding twice changes no state', () => {
  holds((stored, world) => {
    const once = settle(stored, world, 5);
    const twice = settle(once.backport, once.world, 5);
    // A backport to a retired branch is not stepped again while it has no pull request.
    if (stored.dormant && once.backport.state === 'queued') return;
    // A declined one is `present` at first, since its pull requests are not read, and may then prove to be merged.
    if (stored.state === 'declined' && world.pull?.record.open === false) return;
    expect([twice.backport.state, twice.backport.reason]).toEqual([
      once.backport.state,
      once.backport.reason,
    ]);
  });
});

test('only a green pull request is merged, and a dry run writes nothing', () => {
  holds((stored, world) => {
    const { actions } = decideIn(stored, world);
    if (world.config.dryRun) expect(actions).toEqual([]);
    if (actions.some((action) => action.do === 'merge'))
      expect([world.pull, world.revert]).toEqual([green, undefined]);
  });
});

test("a proposal merges only with a writer's approval of its head", () => {
  const review = fc.record({
    by: oneOf('ada', 'bo'),
    approves: fc.boolean(),
    commit: oneOf('h', 'old'),
    body: oneOf(''),
  });
  const property = fc.property(
    backports,
    worlds,
    fc.array(review, { maxLength: 2 }),
    (stored, world, reviews) => {
      const { actions } = decideIn({ ...stored, proposal }, { ...world, pull: green, reviews });
      if (!actions.some((action) => action.do === 'merge')) return;
      expect(reviews.some(({ commit }) => commit === 'h') && reviews.every(({ approves }) => approves)).toBe(
        true,
      );
    },
  );
  fc.assert(property, { seed: 13, numRuns: 2000 });
});

test('a state keeps its age until it changes', () => {
  const stored = backportWith({ state: 'open', ci: 'pending' });
  expect(enter(stored, { state: 'open', ci: 'red' }, 9).since).toBe(1);
  expect(enter(stored, { state: 'merged', commit: 'm' }, 9)).toEqual(
    backportWith({ state: 'merged', commit: 'm', since: 9 }),
  );
});
