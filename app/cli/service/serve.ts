import { startServer } from '../../server/server.ts';
import { type ServeFlags, settingsOf } from '../../server/settings.ts';
import { nextStopSignal, serviceLog } from './lifetime.ts';

export async function serve(flags: ServeFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  const server = await startServer(settings, serviceLog());
  const stopped = nextStopSignal();
  console.log(`Forkwright is listening on ${server.url}`);
  console.log(`GitHub's webhook goes to ${settings.publicUrl ?? server.url}${settings.webhook.path}`);
  console.log(`Sign in to the dashboard: ${server.signInLink}`);
  if (settings.publicUrl && settings.publicUrl !== server.url)
    console.log(`or, from another machine: ${server.signInLink.replace(server.url, settings.publicUrl)}`);
  await stopped;
  await server.close();
  // What is still waiting on GitHub is in the database, and the next start takes it up.
  process.exit();
}
