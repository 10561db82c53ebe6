import { randomBytes } from 'node:crypto';

export const newId = (prefix: 'wfdef' | 'wfexec' | 'sub') => `${prefix}-${randomBytes(6).toString('hex')}`;
