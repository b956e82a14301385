import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { corpus } from '../support/programs.ts';
import { gitPath } from './git-http.ts';
import type { LoggedRequest } from './hub.ts';

/** What GitHub serves outside its REST description. */
const undescribed =
  /^\/(graphql$|login\/|(organizations\/[^/]+\/)?settings\/|[^/]+\/[^/]+\/(raw|releases\/download)\/)/;

let loaded: ReturnType<typeof load>;

function load() {
  const text = gunzipSync(readFileSync(corpus('github', 'api.github.com.json.gz'))).toString();
  const document = JSON.parse(text);
  const { schemas } = document.components;
  // Two slips: a failed upload's state is left out, and an account is said to be both a user and an enterprise.
  schemas['release-asset'].properties.state.enum.push('starter');
  schemas.installation.properties.account = { anyOf: schemas.installation.properties.account.allOf };
  const ajv = new Ajv({
    strict: false,
    validateSchema: false,
    inlineRefs: false,
    logger: false,
    code: { optimize: false },
  });
  addFormats(ajv);
  const operations = Object.entries<any>(document.paths)
    .map(([path, methods]) => {
      const literal = path.replace(/\{.*?\}/g, '');
      const pattern = path.replace(/\{(.*?)\}/g, (_, name) =>
        /^(ref|path|branch|basehead|tag)$/.test(name) ? '(.*)' : '([^/]+)',
      );
      return { path, methods, literal, pattern: new RegExp(`^${pattern}$`) };
    })
    .sort((a, b) => b.literal.length - a.literal.length);
  return { document, ajv, operations, compiled: new Map<object, any>(), added: new Set<string>() };
}

const resolve = (node: any) =>
  node?.$ref
    ? node.$ref
        .split('/')
        .slice(1)
        .reduce((at, key) => at[key], loaded.document)
    : node;

/** OpenAPI's dialect as JSON Schema. Only the schemas that are reached get compiled. */
function convert(node: any): any {
  if (Array.isArray(node)) return node.map(convert);
  if (!node || typeof node !== 'object') return node;
  const { nullable, $ref, example, examples, discriminator, ...rest } = node;
  const schema = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, convert(value)]));
  if ($ref) {
    schema.$ref = $ref.split('/').at(-1);
    if (!loaded.added.has($ref)) {
      loaded.added.add($ref);
      loaded.ajv.addSchema(convert(resolve(node)), schema.$ref);
    }
  }
  return nullable ? { anyOf: [schema, { type: 'null' }] } : schema;
}

function violations(schema: any, value: unknown): string[] {
  if (!loaded.compiled.has(schema)) loaded.compiled.set(schema, loaded.ajv.compile(convert(schema)));
  const validate = loaded.compiled.get(schema);
  return validate(value) ? [] : [loaded.ajv.errorsText(validate.errors.slice(0, 4))];
}

function check(requests: LoggedRequest[], problemsOf: (request: LoggedRequest, operation: any) => string[]) {
  loaded ??= load();
  const problems = requests
    .filter(({ path }) => !gitPath.test(path) && !undescribed.test(path))
    .flatMap((request) => {
      const method = request.method.toLowerCase();
      // The description leaves out the addresses by id, to which GitHub redirects.
      const path = request.path.replace(/^\/repositories\/\d+/, '/repos/owner/name');
      const match = loaded.operations.find((it) => it.methods[method] && it.pattern.test(path));
      const found = match ? problemsOf(request, match.methods[method]) : ['GitHub has no such operation'];
      return found.map((problem) => `${request.method} ${match?.path ?? request.path}: ${problem}`);
    });
  return [...new Set(problems)];
}

/** Where logged requests depart from GitHub's REST description. Guard the test with `noCorpus`. */
export function requestProblems(requests: LoggedRequest[]): string[] {
  return check(requests, ({ query, body }, operation) => {
    const parameters = (operation.parameters ?? []).map(resolve).filter((it) => it.in === 'query');
    const inQuery = Object.entries(query).flatMap(([name, text]) => {
      const schema = resolve(parameters.find((it) => it.name === name)?.schema);
      if (!schema) return `unknown parameter ${name}`;
      const value =
        { integer: Number(text), boolean: { true: true, false: false }[text] }[schema.type] ?? text;
      return violations(schema, value).map((problem) => `${name}: ${problem}`);
    });
    const schema = resolve(operation.requestBody?.content['application/json']?.schema);
    if (!schema || (body === undefined && !operation.requestBody.required)) return inQuery;
    // GitHub ignores a misspelt field, and so does its description.
    const unknown = Object.keys((schema.properties && body) ?? {}).filter((name) => !schema.properties[name]);
    return [...inQuery, ...violations(schema, body), ...unknown.map((name) => `unknown field ${name}`)];
  });
}

/** The same for the stand-in's successful answers. */
export function answerProblems(requests: LoggedRequest[]): string[] {
  return check(
    requests.filter(({ status }) => status >= 200 && status < 300),
    ({ status, answer }, operation) => {
      const response = resolve(operation.responses[status]);
      if (!response) return [`never answers ${status}`];
      const schema = response.content?.['application/json']?.schema;
      return schema && answer !== undefined ? violations(schema, answer) : [];
    },
  );
}
