import type { ForkwrightConfig, WorkflowConfig } from './schema.ts';

// These only give an editor the types. They return plain data, so config.json can say the same.

export function defineConfig(config: ForkwrightConfig): ForkwrightConfig {
  return config;
}

export function workflow(fields: WorkflowConfig): WorkflowConfig {
  return fields;
}
