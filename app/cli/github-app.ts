import { once } from 'node:events';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { newToken } from '../../infra/digest.ts';
import { hasCode, messageOf, UsageError } from '../../infra/errors.ts';
import { appManifest, newAppUrl, redeemManifest } from '../../infra/forge/github/app.ts';
import { apiUrlOf } from '../../infra/forge/github/settings.ts';
import { escaped } from '../../infra/text/html.ts';

interface AppFlags {
  url?: string;
  org?: string;
  name?: string;
  out: string;
  port: number;
}

function serverAddress(given = process.env.FORKWRIGHT_URL ?? ''): string {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return `${url.origin}${url.pathname}`.replace(/\/+$/, '');
  throw new UsageError(
    'Give --url the address at which GitHub reaches the server, such as https://ci.example.com.',
  );
}

/** Before the App is made, because GitHub gives its secrets only once. */
function reserve(file: string): number {
  try {
    return openSync(file, 'wx', 0o600);
  } catch (error) {
    const cause = hasCode(error, 'EEXIST')
      ? "exists, and may hold an App's key"
      : `cannot be written: ${messageOf(error)}`;
    throw new UsageError(`${file} ${cause}. Name another file with --out.`);
  }
}

function show(response: ServerResponse, status: number, body: string): void {
  response.writeHead(status, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' });
  response.end(`<!doctype html><html lang="en"><title>Forkwright's GitHub App</title>${body}`);
}

/** Sends a browser to GitHub with our manifest, and saves what comes back as the server's variables. */
export async function githubApp(flags: AppFlags): Promise<void> {
  const [server, apiUrl, state] = [serverAddress(flags.url), apiUrlOf(process.env), newToken()];
  const name = flags.name ?? `Forkwright ${flags.org ?? new URL(server).hostname}`.slice(0, 34);
  const file = reserve(flags.out);
  let saved = false;
  process.on('exit', () => saved || rmSync(flags.out, { force: true }));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(1));

  const listener = createServer();
  await once(listener.listen(flags.port, '127.0.0.1'), 'listening').catch((error) => {
    throw new UsageError(`Cannot listen on port ${flags.port}: ${messageOf(error)}. Give another --port.`);
  });
  const here = `http://127.0.0.1:${(listener.address() as AddressInfo).port}`;
  const manifest = JSON.stringify(appManifest({ name, server, returnTo: `${here}/created` }));
  const form = `<form method="post" action="${escaped(newAppUrl(apiUrl, state, flags.org))}">
    <input type="hidden" name="manifest" value="${escaped(manifest)}"><button>Continue to GitHub</button>
    </form><script>document.forms[0].submit()</script>`;

  async function save(code: string): Promise<string> {
    const { variables, installUrl } = await redeemManifest(apiUrl, code);
    const all = {
      FORKWRIGHT_URL: server,
      ...(process.env.GITHUB_API_URL && { GITHUB_API_URL: apiUrl }),
      ...variables,
    };
    for (const [key, value] of Object.entries(all)) writeFileSync(file, `${key}=${value}\n`);
    closeSync(file);
    saved = true;
    return installUrl;
  }

  listener.on('request', async (request, response) => {
    const query = new URLSearchParams(request.url?.split('?')[1]);
    const code = query.get('code');
    if (query.get('state') !== state)
      return show(response, 403, '<p>Open the whole address that the command printed.');
    if (!code) return show(response, 200, form);
    try {
      const installUrl = await save(code);
      console.log(
        `Wrote the server's variables to ${flags.out}.\nInstall the App on your repositories: ${installUrl}`,
      );
      response.writeHead(303, { location: installUrl }).end(() => listener.close().closeAllConnections());
    } catch (error) {
      const trouble = `GitHub did not hand over the App: ${messageOf(error)}`;
      console.error(trouble);
      show(response, 502, `<p>${escaped(trouble)}<p>Reload this page within an hour to try again.`);
    }
  });
  console.log(`Open ${here}/?state=${state}\nand confirm on GitHub. This command waits for that.`);
  await once(listener, 'close');
}
