/** What each folder may import, besides itself. docs/architecture.md draws the same picture. */
const layers = 'infra reports jobs workflows runs history revisions backports upstream releases'.split(' ');
const below = {
  ...Object.fromEntries(layers.map((folder, at) => [folder, layers.slice(0, at)])),
  runners: layers.slice(0, layers.indexOf('runs') + 1),
  app: [...layers, 'runners'],
};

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
      // That file has only types. They are made from the kinds, whose helpers name them in turn.
      to: { circular: true, viaOnly: { pathNot: '^jobs/config/job-config\\.ts$' } },
    },
    { name: 'no-unresolved', severity: 'error', from: {}, to: { couldNotResolve: true } },
    ...Object.entries(below).map(([folder, allowed]) => ({
      name: `${folder}-imports-downwards`,
      severity: 'error',
      // The program that evaluates a config hands it the library itself.
      from: { path: `^${folder}/`, pathNot: '^app/evaluate-config\\.ts$' },
      to: { dependencyTypes: ['local'], pathNot: `^(${[folder, ...allowed].join('|')})/` },
    })),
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
