import { quote } from '../shared/input/wording.js';
import { Refusal } from '../shared/problems.js';
import type { Api } from './context.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** Tells a wrong method from a wrong path, and refuses both before any body is read. */
export function refuseUnknownRoutes(app: Api): void {
  app.addHook('preParsing', ({ is404, method, url }, reply, _body, done) => {
    if (is404 && url.startsWith('/api/')) {
      const allowed = METHODS.filter((each) => Boolean(app.findRoute({ method: each, url }))).join(', ');
      if (!allowed)
        throw new Refusal('not_found', `There is no route ${method} ${quote(url)}. /docs lists them all.`);
      reply.header('allow', allowed);
      throw new Refusal(
        'method_not_allowed',
        `${quote(url)} does not take ${method}. Use one of: ${allowed}.`,
      );
    }
    done();
  });
}
