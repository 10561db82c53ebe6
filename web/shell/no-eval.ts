import { config } from 'zod';

// Otherwise zod tries `new Function`, which the content security policy reports.
config({ jitless: true });
