#!/usr/bin/env node
import { existsSync } from 'node:fs';

const cli = new URL('../dist/command/main.js', import.meta.url);
if (existsSync(cli)) {
  const { main } = await import(cli.href);
  await main(process.argv.slice(2));
} else {
  console.error('Baton is not built yet. Run "npm start" or "npm run build" first.');
  process.exitCode = 1;
}
