import Fastify from 'fastify';
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';

/** Fastify, with routes typed by zod. */
export function newRoutes() {
  return Fastify({ forceCloseConnections: true, routerOptions: { maxParamLength: 2000 } })
    .setValidatorCompiler(validatorCompiler)
    .setSerializerCompiler(serializerCompiler)
    .withTypeProvider<ZodTypeProvider>();
}

export type Routes = ReturnType<typeof newRoutes>;

/** Makes the options of routes with these tags, from a line for the API's description and the schemas of answer and request. */
export function describer(...tags: string[]) {
  return <Answer, Request>(summary: string, answer: Answer, request: Request) => ({
    schema: { summary, ...(tags.length > 0 && { tags }), response: { 200: answer }, ...request },
  });
}
