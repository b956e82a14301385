/// <reference types="node" preserve="true" />

export { build } from './jobs/build/kind.ts';
export { clickbench } from './jobs/clickbench/kind.ts';
export type { Cluster, ClusterOptions } from './jobs/cluster/cluster.ts';
export type { ClusterNode } from './jobs/cluster/node.ts';
export { startCluster } from './jobs/cluster/start.ts';
export { command } from './jobs/command/kind.ts';
export { compatibility } from './jobs/compatibility/kind.ts';
export type { JobConfig } from './jobs/config/job-config.ts';
export { docs } from './jobs/docs/kind.ts';
export { fuzz } from './jobs/fuzz/kind.ts';
export { image } from './jobs/image/kind.ts';
export { install } from './jobs/install/kind.ts';
export { integration } from './jobs/integration/kind.ts';
export { mirror } from './jobs/mirror/kind.ts';
export { compareTimings } from './jobs/performance/judge.ts';
export { performance } from './jobs/performance/kind.ts';
export { sqllogic } from './jobs/sqllogic/kind.ts';
export { bugfixValidation, fastTest, flakyCheck, stateful, stateless } from './jobs/stateless/kind.ts';
export { stress } from './jobs/stress/kind.ts';
export { style } from './jobs/style/kind.ts';
export { unit } from './jobs/unit/kind.ts';
export { upgrade } from './jobs/upgrade/kind.ts';
export type { Comparison } from './reports/performance/timing.ts';
export type { Result, Status } from './reports/result.ts';
export { defineConfig, workflow } from './workflows/config/define.ts';
export type { ForkwrightConfig, WorkflowConfig } from './workflows/config/schema.ts';
export { type ClickHouseOptions, clickhouse } from './workflows/presets/clickhouse/preset.ts';
