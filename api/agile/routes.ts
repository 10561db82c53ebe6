import { z } from 'zod';
import { cardSchema } from '../../shared/agile/board.js';
import { sprintSchema } from '../../shared/agile/sprint.js';
import type { Api, ApiContext } from '../context.js';
import { boardRoutes, configRoutes } from './board-routes.js';
import { sprintCommandRoutes, sprintReadingRoutes } from './sprint-routes.js';
import { templateRoutes } from './template-routes.js';

z.globalRegistry.add(cardSchema, { id: 'Card' }).add(sprintSchema, { id: 'Sprint' });

export function agileRoutes(app: Api, context: ApiContext): void {
  configRoutes(app, context);
  boardRoutes(app, context);
  sprintReadingRoutes(app, context);
  sprintCommandRoutes(app, context);
  templateRoutes(app, context);
}
