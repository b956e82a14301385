import type { ForgeHost } from './forge.ts';
import { gitHubHost } from './github/host.ts';

/** The forge that the environment's variables name. */
export const chooseForge = (env: NodeJS.ProcessEnv): ForgeHost => gitHubHost(env);
