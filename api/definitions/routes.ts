import { z } from 'zod';
import { definitionSchema } from '../../shared/definitions/definition.js';
import { executionSchema } from '../../shared/definitions/execution.js';
import { subworkflowSchema } from '../../shared/definitions/subworkflow.js';
import type { Api, ApiContext } from '../context.js';
import { blueprintRoutes } from './blueprint-routes.js';
import { executionRoutes } from './execution-routes.js';
import { subworkflowRoutes } from './subworkflow-routes.js';
import { textRoutes } from './text-routes.js';
import { historyRoutes, storingRoutes, validationRoutes } from './workflow-routes.js';

z.globalRegistry
  .add(definitionSchema, { id: 'Definition' })
  .add(executionSchema, { id: 'Execution' })
  .add(subworkflowSchema, { id: 'Subworkflow' });

export function definitionRoutes(app: Api, context: ApiContext): void {
  storingRoutes(app, context);
  validationRoutes(app, context);
  textRoutes(app, context);
  blueprintRoutes(app, context);
  historyRoutes(app, context);
  executionRoutes(app, context);
  subworkflowRoutes(app, context);
}
