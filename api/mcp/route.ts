import { BatonClient } from '../../client/client.js';
import { bearerOf, type Identify, requireKeys } from '../access/authenticate.js';
import type { Api } from '../context.js';
import { toolCallSignal } from '../hang-up.js';

/** A `fetch` that calls this server's own routes, without a socket. */
function fetchWithin(app: Api): typeof fetch {
  return async (url, { method, headers, body, signal } = {}) => {
    const { pathname, search } = new URL(url);
    const response = await toolCallSignal.run(signal ?? undefined, async () =>
      app.inject({
        method: method as 'GET',
        url: pathname + search,
        headers: headers as Record<string, string>,
        payload: body as string | undefined,
      }),
    );
    return new Response(response.statusCode === 204 ? null : response.body, { status: response.statusCode });
  };
}

/** Streamable HTTP with no sessions, so any API process can answer any request. */
export function mcpRoute(app: Api, identify: Identify): void {
  const fetch = fetchWithin(app);
  const options = { config: { role: 'viewer', waits: true }, schema: { hide: true } } as const;
  requireKeys(app, identify);

  app.post('/mcp', options, async (request, reply) => {
    // Loaded on first use, to keep it out of every start.
    const { createMcpServer } = await import('./server.js');
    const { StreamableHTTPServerTransport } =
      await import('@modelcontextprotocol/sdk/server/streamableHttp.js');
    const key = bearerOf(request);
    const server = createMcpServer(new BatonClient({ key, workspace: request.caller.workspace, fetch }));
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      enableJsonResponse: true,
    });
    await server.connect(transport);
    // Closing the server aborts its tool calls. The client may have left already, while this was loading.
    if (reply.hijack().raw.destroyed) return server.close();
    reply.raw.once('close', () => void server.close());
    await transport.handleRequest(request.raw, reply.raw, request.body);
  });

  // There is no stream of the server's own to open, and no session to end.
  app.route({
    ...options,
    method: ['GET', 'DELETE'],
    url: '/mcp',
    handler: (_request, reply) => reply.code(405).header('allow', 'POST').send(),
  });
}
