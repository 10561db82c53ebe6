/** Request ids that Baton makes begin with this. The API refuses it from callers, so that none can be taken first. */
export const OWN_REQUEST_PREFIX = 'baton:';

export function ownRequestId(...parts: (string | number)[]): string {
  return OWN_REQUEST_PREFIX + parts.join(':');
}

/** FNV-1a. It tells two texts apart; it protects nothing. */
export function fingerprint(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(16);
}
