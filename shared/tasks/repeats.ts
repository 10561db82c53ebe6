import { type Outcome, refused } from './outcome.js';

interface Signed {
  name: string;
  actor?: string | null;
}

export interface Request extends Signed {
  request_id: string;
}

export const creationRequest = (request_id: string): Request => ({ request_id, name: 'create' });

export const signatureOf = ({ name, actor }: Signed) => (actor ? `${name} by ${actor}` : name);

export interface FirstAnswer {
  signature: string;
  outcome: Outcome;
}

/** A repeat gets the first answer. Another request with that id would take it for its own success, so it is refused. */
export function answerToRepeat(request: Signed, first: FirstAnswer): Outcome {
  if (first.signature === signatureOf(request)) return first.outcome;
  return refused({
    code: 'request_id_reused',
    detail: `This request id was used on this task for ${first.signature}. Choose another.`,
  });
}
