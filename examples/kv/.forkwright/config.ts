import {
  build,
  defineConfig,
  fastTest,
  integration,
  performance,
  stateless,
  stress,
  upgrade,
} from 'forkwright';

const engine = {
  kind: 'command',
  start: 'kv-server "$ENGINE_PORT" "$ENGINE_DATA"',
  query: 'kv-client "$ENGINE_PORT" "$ENGINE_DATABASE"',
  settings: 'echo SETTINGS | kv-client "$ENGINE_PORT"',
} as const;

const tests = 'tests/queries';
const sanitized = { sanitizer: ['asan', 'tsan'] };
const gated = { needs: ['Build'], after: ['Fast test'] };

export default defineConfig({
  workflows: [
    {
      name: 'PR',
      on: { pullRequest: {}, push: {} },
      jobs: [
        build({
          matrix: { sanitizer: ['release', 'asan', 'tsan'] },
          inputs: ['src/**', 'build.sh'],
          command: ['$CC --version', 'sh build.sh "$FORKWRIGHT_OUT"'],
        }),
        fastTest({ needs: ['Build (release)'], engine, tests }),
        stateless({ ...gated, matrix: sanitized, engine, tests }),
        integration({
          ...gated,
          matrix: sanitized,
          inputs: ['tests/integration/**'],
          command: 'sh tests/integration/run.sh "$FORKWRIGHT_JUNIT"',
        }),
        stress({ ...gated, matrix: sanitized, engine, tests, duration: '2s', clients: 4 }),
        upgrade({
          ...gated,
          matrix: { sanitizer: ['asan'] },
          engine,
          from: 'base',
          setup: 'tests/upgrade/data.sql',
          queries: 'tests/upgrade/queries.sql',
        }),
        performance({
          ...gated,
          needs: ['Build (release)'],
          engine,
          tests: 'tests/performance',
          threshold: 0.25,
        }),
      ],
    },
  ],
  backports: { branches: ['2[0-9].*'], lts: ['*.3', '*.8'], autoMerge: true },
  releases: { assets: [{ job: 'Build (release)', files: ['kv-*'], name: '{file}-{version}' }] },
});
