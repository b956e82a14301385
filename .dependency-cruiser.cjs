/** What each folder may import, besides itself. docs/architecture.md draws the same picture. */
const layers = 'infra reports jobs workflows runs history revisions backports upstream releases'.split(' ');
const below = {
  ...Object.fromEntries(layers.map((folder, at) => [folder, layers.slice(0, at)])),
  runners: layers.slice(0, layers.indexOf('runs') + 1),
  app: [...layers, 'runners'],
};

/**
 * The parts of each folder, the lowest first. A part may import only those before it.
 * `.` stands for the folder's other files, and `*` for its other subfolders, which may not import each other.
 */
const parts = {
  infra: '. text db process storage git registry *',
  reports: 'performance history . *',
  jobs: 'config context.ts processes suites kind.ts engines cluster stateless stress performance * .',
  workflows: 'config plan load presets praktika * .',
  runs: '. *',
  history: 'timeline.ts * .',
  revisions: 'identity . events publish watch *',
  backports: '. pick resolution bot *',
  upstream: 'merge . sync private-fork *',
  releases: 'versions changelog . plan steps *',
  runners: '* .',
  app: 'server * .',
  'app/server': 'api . * http.ts server.ts',
  'app/cli': '. local service * commands program.ts main.ts',
};

/** It has only types. They are made from the kinds, whose helpers name them in turn. */
const jobConfig = '^jobs/config/job-config\\.ts$';

function orderWithin([folder, order]) {
  const names = order.split(' ');
  const own = (name) => (name.endsWith('.ts') ? `${name}$` : `${name}/`);
  const unnamed = `(?!${
    names
      .filter((name) => /^\w/.test(name))
      .map(own)
      .join('|') || '$'
  })`;
  const pathOf = (name) =>
    `^${folder}/${{ '.': `${unnamed}[^/]+$`, '*': `${unnamed}([^/]+)/` }[name] ?? own(name)}`;
  return names.flatMap((name, at) => {
    const above = names.slice(name === '*' ? at : at + 1).map(pathOf);
    const to = { path: above, ...(name === '*' && { pathNot: `^${folder}/$1/` }) };
    const rule = {
      name: `order-within-${folder}`,
      severity: 'error',
      from: { path: pathOf(name), pathNot: jobConfig },
      to,
    };
    return above.length > 0 ? [rule] : [];
  });
}

/** The one folder that may import each library for I/O. */
const homes = {
  '@octokit': 'forge/github',
  'bullmq|ioredis': 'queue',
  'simple-git': 'git',
  'better-sqlite3': 'db',
  '@aws-sdk': 'storage',
};

module.exports = {
  forbidden: [
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { pathNot: jobConfig } },
    },
    { name: 'no-unresolved', severity: 'error', from: {}, to: { couldNotResolve: true } },
    ...Object.entries(below).map(([folder, allowed]) => ({
      name: `${folder}-imports-downwards`,
      severity: 'error',
      // The program that evaluates a config hands it the library itself.
      from: { path: `^${folder}/`, pathNot: '^app/evaluate-config\\.ts$' },
      to: { dependencyTypes: ['local'], pathNot: `^(${[folder, ...allowed].join('|')})/` },
    })),
    ...Object.entries(parts).flatMap(orderWithin),
    {
      // A query can also be written with no import. tests/unit/app/no-queries.test.ts finds those.
      name: 'app-holds-no-query',
      severity: 'error',
      from: { path: '^app/' },
      to: { path: 'node_modules/kysely/|^infra/db/(migrations/|stored-value)' },
    },
    ...Object.entries(homes).map(([libraries, home]) => ({
      name: `only-infra-${home}`,
      severity: 'error',
      from: { pathNot: `^infra/${home}/` },
      to: { path: `node_modules/(@types/)?(${libraries})/` },
    })),
    {
      name: 'one-door-to-the-forge',
      severity: 'error',
      // One file chooses the forge, and two commands are about GitHub itself.
      from: { pathNot: '^(infra/forge/(github/|choose\\.ts$)|app/cli/(github-app|doctor/github)\\.ts$)' },
      to: { path: '^infra/forge/github/' },
    },
    { name: 'library-avoids-app', severity: 'error', from: { path: '^index\\.ts$' }, to: { path: '^app/' } },
    {
      name: 'dashboard-knows-only-api-types',
      severity: 'error',
      from: { path: '^dashboard/' },
      to: { dependencyTypes: ['local'], pathNot: '^dashboard/', dependencyTypesNot: ['type-only'] },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^(\\.tools|dist|tests|bench|examples|scripts)/|\\.config\\.ts$' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'node', 'types', 'default'],
    },
  },
};
