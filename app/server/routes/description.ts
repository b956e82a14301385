import swagger from '@fastify/swagger';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import { version } from '../../../infra/installation.ts';
import type { Routes } from '../fastify.ts';

/** Describes the routes that are added after it, from their schemas. */
export async function describeApi(api: Routes): Promise<void> {
  await api.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Forkwright',
        version,
        description: 'Times are milliseconds since 1970. A refusal is `{"error": "why"}`.',
      },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{ token: [] }],
    },
    transform: jsonSchemaTransform,
  });
  const schema = { summary: 'This description' };
  api.get('/openapi.json', { schema, config: { ownAccess: true } }, async () => api.swagger());
}
