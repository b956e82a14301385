import type { IncomingMessage } from 'node:http';
import { messageOf } from '../errors.ts';
import { type HttpRequest, readBody, send } from '../http.ts';
import { clip } from '../text/wording.ts';
import {
  checkDigest,
  type Descriptor,
  hasherFor,
  type Manifest,
  mediaTypes,
  parseManifest,
  RegistryError,
} from './manifest.ts';
import { digestPattern, dockerHub, isLoopback, type Reference } from './reference.ts';

const mostRedirects = 8;
const mostResumes = 3;
const accept = Object.values(mediaTypes).join(', ');

const advice: Record<number, string> = {
  401: 'Check the name, and log in: set REGISTRY_USERNAME and REGISTRY_PASSWORD, or run "docker login"',
  403: 'The login lacks the right to it',
  404: 'Check the name and the tag',
  429: 'Its limit on pulls is used up. Log in, or try later: what was copied is kept',
};

async function refusal(what: string, response: IncomingMessage): Promise<RegistryError> {
  const status = response.statusCode ?? 0;
  const said = await readBody(response)
    .then((body) => ` (${clip(JSON.parse(body.toString()).errors[0].message, 200)})`)
    .catch(() => '');
  return new RegistryError(
    [`${what}: the registry answered ${status}${said}`, advice[status] ?? []].flat().join('. '),
  );
}

/** One repository of a registry. */
export class RegistryClient {
  readonly #base: URL;
  #authorization?: string;

  constructor(
    { registry, repository }: Reference,
    /** `login` is base64 of `user:password`. */
    private readonly options: { login?: string; signal?: AbortSignal } = {},
  ) {
    const host = registry === dockerHub ? 'registry-1.docker.io' : registry;
    this.#base = new URL(`${isLoopback(host) ? 'http' : 'https'}://${host}/v2/${repository}/`);
  }

  async #send(url: URL, request: HttpRequest): Promise<IncomingMessage> {
    if (url.protocol !== 'https:' && !(url.protocol === 'http:' && this.#base.protocol === 'http:')) {
      throw new RegistryError(`the registry leads to ${url.protocol}//${url.host}, which is not HTTPS`);
    }
    return send(url, { ...request, signal: this.options.signal }).catch((error) => {
      throw new RegistryError(`${url.host} could not be reached: ${messageOf(error) || error.code}`);
    });
  }

  async #answer(challenge: string): Promise<string | undefined> {
    const basic = this.options.login && `Basic ${this.options.login}`;
    const pairs = [...challenge.matchAll(/(\w+)=(?:"([^"]*)"|([^\s,]+))/g)];
    const { realm = '', service, scope } = Object.fromEntries(pairs.map(([, key, a, b]) => [key, a ?? b]));
    if (!/^bearer /i.test(challenge) || !URL.canParse(realm)) return basic;
    const url = new URL(realm);
    if (service) url.searchParams.set('service', service);
    for (const each of scope?.split(' ') ?? []) url.searchParams.append('scope', each);
    const response = await this.#send(url, { headers: basic ? { authorization: basic } : {} });
    if (response.statusCode !== 200) throw await refusal('logging in', response);
    const granted = JSON.parse((await readBody(response)).toString());
    return `Bearer ${granted.token ?? granted.access_token}`;
  }

  async #request(path: string, request: HttpRequest): Promise<IncomingMessage> {
    let url = new URL(path, this.#base);
    let challenged = false;
    for (let hops = 0; hops < mostRedirects; hops++) {
      // Blobs are redirected to other hosts, which must not see the token.
      const home = url.origin === this.#base.origin;
      const authorization = home ? this.#authorization : undefined;
      const headers = { ...request.headers, ...(authorization && { authorization }) };
      const response = await this.#send(url, { ...request, headers });
      const { statusCode: status = 0, headers: answer } = response;
      if (status === 401 && home && !challenged) {
        challenged = true;
        response.resume();
        this.#authorization = await this.#answer(answer['www-authenticate'] ?? '');
      } else if (status >= 300 && status < 400 && answer.location) {
        response.resume();
        url = new URL(answer.location, url);
      } else return response;
    }
    throw new RegistryError(`${path}: the registry redirects without end`);
  }

  /** The digest that a tag stands for, if the registry tells. Docker Hub does not count this as a pull. */
  async peek(tag: string): Promise<string | undefined> {
    const response = await this.#request(`manifests/${tag}`, { method: 'HEAD', headers: { accept } });
    const digest = String(response.resume().headers['docker-content-digest']);
    return response.statusCode === 200 && digestPattern.test(digest) ? digest : undefined;
  }

  async manifest(tagOrDigest: string): Promise<Manifest> {
    const response = await this.#request(`manifests/${tagOrDigest}`, { headers: { accept } });
    if (response.statusCode !== 200) throw await refusal(`the manifest ${tagOrDigest}`, response);
    const digests = [tagOrDigest, String(response.headers['docker-content-digest'])];
    return parseManifest(
      await readBody(response),
      digests.find((each) => digestPattern.test(each)),
    );
  }

  async putManifest(tag: string, { bytes, mediaType }: Manifest): Promise<void> {
    const request = { method: 'PUT', headers: { 'content-type': mediaType }, body: bytes };
    const response = await this.#request(`manifests/${tag}`, request);
    if (response.statusCode !== 201) throw await refusal(`pushing the tag ${tag}`, response);
    response.resume();
  }

  /** A blob's bytes. It fails at the end if they are not the digest's, and goes on where a connection broke. */
  async *blob({ digest, size }: Descriptor): AsyncGenerator<Buffer> {
    const hash = hasherFor(digest);
    let received = 0;
    for (let resumes = 0; received < size; resumes++) {
      const headers: Record<string, string> = received > 0 ? { range: `bytes=${received}-` } : {};
      const response = await this.#request(`blobs/${digest}`, { headers });
      if (![200, 206].includes(response.statusCode ?? 0)) throw await refusal(`the blob ${digest}`, response);
      let repeated = response.statusCode === 200 ? received : 0;
      try {
        for await (const piece of response) {
          const chunk = piece.subarray(repeated);
          repeated -= piece.length - chunk.length;
          hash.update(chunk);
          received += chunk.length;
          if (received > size) break;
          yield chunk;
        }
        break;
      } catch (error) {
        if (resumes < mostResumes && !this.options.signal?.aborted) continue;
        throw new RegistryError(`the blob ${digest} broke off at byte ${received}: ${messageOf(error)}`);
      }
    }
    checkDigest('blob', digest, hash.digest('hex'));
    if (received !== size) throw new RegistryError(`the blob ${digest} is not of the size its manifest says`);
  }
}
