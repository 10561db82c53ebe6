import { existsSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';

const at = (path) => new URL(`../../${path}`, import.meta.url);
const services = Object.entries(
  parse(readFileSync(at('docker-compose.yml'), 'utf8'), { merge: true }).services,
);
const valuesOf = (key) => services.flatMap(([, service]) => service[key] ?? []);

test('every image is pinned to a release', () => {
  const bases = [...readFileSync(at('Dockerfile'), 'utf8').matchAll(/^FROM (\S+)/gm)].map(
    ([, image]) => image,
  );
  expect([...valuesOf('image'), ...bases].filter((image) => !/:\d+\.\d+/.test(image))).toEqual([]);
});

test('only these ports are published, on loopback', () => {
  expect(valuesOf('ports').map((port) => port.replace(/:\d+$/, ''))).toEqual(
    [7233, 8233, 9092, 7800].map((port) => `127.0.0.1:${port}`),
  );
});

test('a service either has a health check, or is a set-up step that another waits for', () => {
  const awaited = valuesOf('depends_on').flatMap(Object.entries);
  const steps = awaited
    .filter(([, { condition }]) => condition === 'service_completed_successfully')
    .map(([name]) => name);
  expect(
    services.filter(([name, { healthcheck }]) => Boolean(healthcheck?.test) === steps.includes(name)),
  ).toEqual([]);
});

test('every file that is mounted exists', () => {
  const mounted = valuesOf('volumes').filter((volume) => volume.startsWith('./'));
  expect(mounted.map((volume) => existsSync(at(volume.split(':')[0])))).toEqual([true, true]);
});
