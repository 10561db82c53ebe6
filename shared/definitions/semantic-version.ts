import { z } from 'zod';
import { quote } from '../input/wording.js';

const misspelt = ({ input }: { input?: unknown }) =>
  `${quote(input)} is not a version. Write three numbers without leading zeros, like "1.0.0".`;

export const semanticVersion = z
  .string({ error: misspelt })
  .regex(/^(?:(?:0|[1-9]\d{0,8})\.){2}(?:0|[1-9]\d{0,8})$/, { error: misspelt });
