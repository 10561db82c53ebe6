import { DEFAULT_PAGE_SIZE, type PageQuery } from '../../shared/input/query.js';

const MAX_GRAPHS_A_PAGE = 100;

/** An item that holds a whole graph can take a megabyte, so a page of them ends early and the cursor goes on. */
export function graphPage({ limit = DEFAULT_PAGE_SIZE, cursor }: PageQuery): PageQuery {
  return { limit: Math.min(limit, MAX_GRAPHS_A_PAGE), cursor };
}
