import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifySchema } from 'fastify';
import { jsonSchemaTransform, jsonSchemaTransformObject } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { eventSchema } from '../shared/events/event.js';
import { taskSchema } from '../shared/tasks/task.js';
import type { Api } from './context.js';
import { type Document, finish } from './openapi-finish.js';
import { problemBodySchema } from './problems.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** For the document alone, where a route reads a part of the request by itself. */
    documented?: FastifySchema;
  }
}

// A schema with an id stands once in the document, and routes refer to it.
z.globalRegistry
  .add(taskSchema(), { id: 'Task' })
  .add(eventSchema(), { id: 'Event' })
  .add(problemBodySchema, { id: 'Problem' });

const PROBLEM_RESPONSE = {
  description: 'The request was refused, or failed',
  content: { 'application/problem+json': { schema: problemBodySchema } },
};

/** Must be registered before the routes that it describes. */
export async function describeApi(app: Api): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Baton',
        version: '1',
        description: 'Hands work to people and AI agents, and sees it through.',
      },
      components: {
        securitySchemes: {
          key: {
            type: 'http',
            scheme: 'bearer',
            description:
              "A key, or a JWT from the OIDC provider. The installation's admin key picks a workspace with the header Baton-Workspace.",
          },
        },
      },
      security: [{ key: [] }],
    },
    transform({ schema, route, ...rest }) {
      const role = route.config?.role;
      if (!role || schema.hide) return { url: rest.url, schema: { hide: true } };
      const description = [schema.description, `Needs the role \`${role}\` or above.`]
        .filter(Boolean)
        .join('\n\n');
      const response = { ...(schema.response as object), default: PROBLEM_RESPONSE };
      return jsonSchemaTransform({
        ...rest,
        route,
        schema: { ...schema, ...route.config?.documented, description, response },
      });
    },
    transformObject: (generated) => finish(jsonSchemaTransformObject(generated) as Document) as object,
  });
  await app.register(swaggerUi, { routePrefix: '/docs', staticCSP: true, theme: { title: 'Baton API' } });
  app.get('/openapi.json', () => app.swagger());
}
