import { invalidField } from '../../shared/problems.js';
import { form, text, whole } from '../../shared/taskrouter/forms.js';
import type { Scanned } from '../../store/paging.js';
import type { Request } from './call.js';

const pageForm = form({ PageSize: whole(1, 1000), Page: whole(0, 1_000_000), PageToken: text });

/** A token that goes back: the list is read from its start, and so many items are passed over. */
const SKIP = /^skip(\d{1,9})$/;

type Source<Item> = (cursor: string | undefined) => AsyncIterable<Scanned<Item>> | Iterable<Scanned<Item>>;

export function* fromList<Item>(items: Item[], cursor: string | undefined): Iterable<Scanned<Item>> {
  if (cursor !== undefined && !/^\d+$/.test(cursor))
    throw invalidField('PageToken', 'Is not a token of this list.');
  for (const [index, item] of items.entries())
    if (index >= Number(cursor ?? 0)) yield { item, cursor: String(index + 1) };
}

/**
 * One page in Twilio's shape.
 *
 * @param show Gives an item's resource, or nothing to leave it out.
 */
export async function page<Item>(
  call: Request,
  key: string,
  source: Source<Item>,
  show: (item: Item) => object | false | Promise<object | false>,
) {
  const { PageSize = 50, Page = 0, PageToken } = call.input(pageForm);
  const skip = SKIP.exec(PageToken ?? '')?.[1];
  let toSkip = Number(skip ?? 0);
  const rows: object[] = [];
  let last: string | undefined;
  let next: string | undefined;
  for await (const { item, cursor } of source(skip ? undefined : PageToken || undefined)) {
    const resource = await show(item);
    if (!resource || toSkip-- > 0) continue;
    if (rows.length === PageSize) {
      next = last;
      break;
    }
    rows.push(resource);
    last = cursor;
  }

  const urlOf = (number: number, token?: string) => {
    const url = new URL(call.baseUrl + call.request.url);
    url.searchParams.set('PageSize', String(PageSize));
    url.searchParams.set('Page', String(number));
    if (token) url.searchParams.set('PageToken', token);
    else url.searchParams.delete('PageToken');
    return url.href;
  };
  const meta = {
    key,
    page: Page,
    page_size: PageSize,
    url: urlOf(Page, PageToken),
    first_page_url: urlOf(0),
    previous_page_url: Page > 0 && PageToken ? urlOf(Page - 1, `skip${(Page - 1) * PageSize}`) : null,
    next_page_url: next === undefined ? null : urlOf(Page + 1, next),
  };
  return { [key]: rows, meta };
}

export const sameName = (wanted: string | undefined, { name }: { name: string }) =>
  wanted === undefined || wanted.toLowerCase() === name.toLowerCase();
