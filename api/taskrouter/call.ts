import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { Caller } from '../../shared/access/keys.js';
import { hasRole, type Role } from '../../shared/access/roles.js';
import type { CallbackPolicy } from '../../shared/events/address-guard.js';
import { parseInput } from '../../shared/input/parse.js';
import { quote } from '../../shared/input/wording.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import type { Account } from '../../shared/taskrouter/account.js';
import type { WorkspaceFacts } from '../../shared/taskrouter/facts.js';
import { faultOfCallback } from '../../shared/taskrouter/forms.js';
import { Resources } from '../../shared/taskrouter/resources.js';
import { readThing, type Things } from '../../store/routing/catalogue.js';
import { atDesk, type Desk } from '../../store/routing/desk.js';
import { findWorkspace } from '../../store/taskrouter/workspaces.js';
import type { Api, ApiContext } from '../context.js';
import { publicUrlOf } from '../public-url.js';

export interface TaskRouterContext extends ApiContext {
  account: Account;
  policy: CallbackPolicy;
}

/** A request to the TaskRouter API, whatever it is about. */
export class Request {
  constructor(
    readonly context: TaskRouterContext,
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
  ) {}

  get baseUrl(): string {
    return publicUrlOf(this.request, this.context.env);
  }

  /** The form of a POST, and otherwise the query. */
  input<Schema extends z.ZodType>(schema: Schema): z.output<Schema> {
    return parseInput(
      schema,
      (this.request.method === 'POST' ? this.request.body : this.request.query) ?? {},
    );
  }

  param(name: string): string {
    return (this.request.params as Record<string, string>)[name] ?? '';
  }

  resourcesOf(workspace: WorkspaceFacts): Resources {
    return new Resources(this.context.account.sid, this.baseUrl, workspace);
  }

  assertRole(needed: Role, to: string): void {
    if (!hasRole(this.request.caller.role, needed))
      throw new Refusal('forbidden', `It takes the role ${needed} to ${to}.`);
  }

  /** Like a webhook, a callback sends the workspace's data elsewhere, so only an admin may point it somewhere new. */
  assertCallback(parameter: string, url: string | null | undefined, before?: string | null): void {
    if (!url || url === before) return;
    this.assertRole('admin', `set ${parameter}`);
    const fault = faultOfCallback(this.context.policy, url);
    if (fault) throw invalidField(parameter, fault);
  }
}

/** A request about one workspace. */
export class Call extends Request {
  readonly caller: Caller;
  readonly show: Resources;

  constructor(
    { context, request, reply }: Request,
    readonly workspace: WorkspaceFacts,
  ) {
    super(context, request, reply);
    this.caller = { ...request.caller, workspace: workspace.id };
    this.show = this.resourcesOf(workspace);
  }

  atDesk<Result>(work: (desk: Desk) => Promise<Result>, options?: { registering: boolean }): Promise<Result> {
    return atDesk(this.context.db, this.caller, work, options);
  }

  /** The thing that the path names. */
  subject<Kind extends keyof Things>(kind: Kind, desk?: Desk): Promise<Things[Kind]> {
    return readThing(desk?.tx ?? this.context.db, this.workspace.id, kind, this.param('sid'));
  }

  /** The id of the thing that a parameter names, if it is given. */
  async idOf(
    kind: keyof Things,
    parameter: string,
    reference: string | undefined,
  ): Promise<string | undefined> {
    return reference
      ? (await readThing(this.context.db, this.workspace.id, kind, reference, parameter)).id
      : undefined;
  }

  tag<Resource>(version: number, resource: Resource): Resource {
    this.reply.header('etag', `"${version}"`);
    return resource;
  }
}

type Method = 'GET' | 'POST' | 'DELETE';
type Handler<Of> = (call: Of) => Promise<object | undefined> | object;

/** Adds routes. A handler that returns nothing answers 204. */
export class Router {
  constructor(
    private readonly app: Api,
    private readonly context: TaskRouterContext,
  ) {}

  top(method: Method, path: string, role: Role, handler: Handler<Request>, status = 200): void {
    this.app.route({
      method,
      url: `/Workspaces${path}`,
      config: { role },
      schema: { hide: true },
      handler: async (request, reply) => {
        const result = await handler(new Request(this.context, request, reply));
        return reply.code(result ? status : 204).send(result);
      },
    });
  }

  #inWorkspace(method: Method, path: string, role: Role, handler: Handler<Call>, status?: number): void {
    const inWorkspace = async (request: Request) => {
      const { installation, workspace: own } = request.request.caller;
      const reference = request.param('workspace');
      const workspace = await findWorkspace(this.context.db, reference);
      if (!workspace || !(installation || workspace.id === own))
        throw new Refusal('not_found', `There is no workspace ${quote(reference)}.`);
      return handler(new Call(request, workspace));
    };
    this.top(method, `/:workspace${path}`, role, inWorkspace, status);
  }

  get(path: string, handler: Handler<Call>): void {
    this.#inWorkspace('GET', path, 'viewer', handler);
  }

  create(path: string, role: Role, handler: Handler<Call>): void {
    this.#inWorkspace('POST', path, role, handler, 201);
  }

  post(path: string, role: Role, handler: Handler<Call>): void {
    this.#inWorkspace('POST', path, role, handler);
  }

  delete(path: string, role: Role, handler: (call: Call) => Promise<unknown>): void {
    this.#inWorkspace('DELETE', path, role, async (call) => {
      await handler(call);
    });
  }
}
