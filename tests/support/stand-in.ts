import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { addApp } from '../fake-github/access.ts';
import type { Fault } from '../fake-github/faults.ts';
import type { LoggedRequest } from '../fake-github/hub.ts';
import { type FakeGitHub, startFakeGitHub } from '../fake-github/server.ts';
import type { WebhookFault } from '../fake-github/webhooks.ts';
import { HostedRepository } from './hosted.ts';

let appKey: string;

/** The stand-in, and its first repository: `acme/engine`, public and empty, with `main` as its default branch. */
export class GitHub extends HostedRepository {
  readonly secret = 'webhook-secret';

  static async start(folder: string) {
    const fake = await startFakeGitHub({
      repos: [{ name: 'acme/engine', path: join(folder, 'acme/engine.git') }],
    });
    return new GitHub(fake, folder);
  }

  private constructor(
    fake: FakeGitHub,
    readonly folder: string,
  ) {
    super(fake, 'acme/engine');
  }

  get url() {
    return this.fake.url;
  }

  /** What points Forkwright at the stand-in, as the login `bot`. */
  get env() {
    return {
      GITHUB_API_URL: this.url,
      GITHUB_TOKEN: 'bot',
      GITHUB_WEBHOOK_SECRET: this.secret,
      FORKWRIGHT_GITHUB_WRITE_GAP: '0s',
    };
  }

  /** Sets up an App, whose login is `forkwright[bot]`. Its `env` takes the place of the one above. */
  app(options: { permissions?: Record<string, string>; tokenSeconds?: number; slug?: string } = {}) {
    appKey ??= `${generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs1', format: 'pem' })}`;
    const app = addApp(this.hub, { ...options, publicKey: createPublicKey(appKey) });
    const { GITHUB_TOKEN, ...shared } = this.env;
    const env = { ...shared, GITHUB_APP_ID: `${app.id}`, GITHUB_APP_PRIVATE_KEY: appKey };
    return Object.assign(app, { login: `${app.slug}[bot]`, privateKey: appKey, env });
  }

  addRepository(name: string, options: { private?: boolean } = {}) {
    // A renamed repository keeps the folder of its old name.
    const folder = this.hub.repo(name) ? `${name}-${this.hub.nextId()}` : name;
    this.hub.addRepo({ name, path: join(this.folder, `${folder}.git`), ...options });
    return new HostedRepository(this.fake, name);
  }

  /** Until this is called, webhooks are only recorded. */
  sendWebhooksTo(url: string | undefined, contentType: 'json' | 'form' = 'json') {
    this.hub.webhooks.target = { url, contentType, secret: this.secret };
  }

  /** Resolves when every webhook so far has been answered. */
  delivered() {
    return this.hub.webhooks.settled();
  }

  /** Every request over HTTP. What a test does through this class is not among them. */
  get requests() {
    return this.hub.requests;
  }

  get writes() {
    return this.requests.filter((request) => request.wrote);
  }

  fail(fault: Fault) {
    this.hub.faults.add(fault);
  }

  /** `github.webhooks('drop', { times: 'always' })` */
  webhooks(fault: WebhookFault['fault'], options: Omit<WebhookFault, 'fault'> = {}) {
    this.hub.webhooks.faults.push({ fault, ...options });
  }

  /** Ends all faults, and sends the webhooks that were held. */
  heal(options: { reversed?: boolean } = {}) {
    this.hub.faults.clear();
    this.hub.webhooks.faults = [];
    return this.hub.webhooks.release(options);
  }

  /** The hook is awaited after each write or push has taken effect, and before its sender learns so. */
  onWrite(hook: ((request: LoggedRequest) => unknown) | undefined) {
    this.hub.onWrite = hook;
  }

  /** Moves the stand-in's clock, which expires tokens and renews rate limits. */
  advance(ms: number) {
    this.hub.clockOffset += ms;
  }

  stop() {
    return this.fake.stop();
  }
}
