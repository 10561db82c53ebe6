// One process from set-up to stop, so that a signal sent to `npm start` reaches Baton itself.
await import('./set-up.js');
const { main } = await import('../dist/command/main.js');
await main(['up']);
