import { callbackPolicy, faultOfAddress, faultOfHost } from '../../../shared/events/address-guard.js';

const exposed = (allow) => callbackPolicy({ BATON_HOST: '0.0.0.0', BATON_CALLBACK_ALLOW: allow });
const faultOfUrl = (policy, url) => faultOfHost(policy, new URL(url).hostname);

test.each([
  ['127.0.0.1', 'loopback'],
  ['127.255.0.9', 'loopback'],
  ['::1', 'loopback'],
  ['::ffff:127.0.0.1', 'loopback'],
  ['10.0.0.1', 'private'],
  ['172.16.0.1', 'private'],
  ['172.31.255.255', 'private'],
  ['192.168.1.1', 'private'],
  ['100.64.0.1', 'private'],
  ['fd12::1', 'private'],
  ['::ffff:a00:1', 'private'],
  ['64:ff9b::a00:1', 'private'],
  ['169.254.1.1', 'link-local'],
  ['fe80::1', 'link-local'],
  ['fe80::1%eth0', 'link-local'],
  ['0.0.0.0', 'reserved'],
  ['::', 'reserved'],
  ['224.0.0.1', 'reserved'],
  ['255.255.255.255', 'reserved'],
  ['198.18.0.1', 'reserved'],
  ['fec0::1', 'reserved'],
  ['::7f00:1', 'reserved'],
  ['2002:a00:1::', 'reserved'],
])('a name that resolves to %s is refused as %s', (address, kind) => {
  expect(faultOfAddress(exposed(), 'hooks.example', address)).toBe(
    `"hooks.example" leads to a ${kind} address. To allow it, add it to BATON_CALLBACK_ALLOW.`,
  );
});

test.each(['11.0.0.1', '172.32.0.1', '2a00::1', '::ffff:11.0.0.1', '64:ff9b::b00:1'])(
  '%s is public',
  (address) => {
    expect(faultOfAddress(exposed(), 'hooks.example', address)).toBeUndefined();
  },
);

test.each([
  'localhost',
  'LOCALHOST.',
  'app.localhost',
  '127.1',
  '2130706433',
  '0x7f.0.0.1',
  '0177.0.0.1',
  '[::1]',
  '[::ffff:7f00:1]',
])('the host %s is seen to be loopback without a lookup', (host) => {
  expect(faultOfUrl(exposed(), `http://${host}/`)).toContain('a loopback address');
});

test('any other name is left to be judged on connecting', () => {
  expect(faultOfUrl(exposed(), 'https://hooks.example/')).toBeUndefined();
});

test.each([
  [undefined, true],
  ['localhost', true],
  ['::1', true],
  ['0.0.0.0', false],
  ['::', false],
  ['10.0.0.5', false],
  ['baton.example', false],
])('with the API on %s, loopback is allowed: %s', (BATON_HOST, allowed) => {
  const policy = callbackPolicy({ BATON_HOST });
  expect(faultOfUrl(policy, 'http://127.0.0.1:9000/') === undefined).toBe(allowed);
  expect(faultOfUrl(policy, 'http://10.0.0.1/')).toContain('is a private address');
});

test('BATON_CALLBACK_ALLOW admits its networks, addresses and names, and nothing beside them', () => {
  const policy = exposed(' 10.1.0.0/16, 192.168.0.7,fd00::/64  Billing_API,');
  const admits = ([host, address]) => faultOfAddress(policy, host, address) === undefined;
  const inside = [
    ['a', '10.1.9.9'],
    ['a', '::ffff:10.1.0.1'],
    ['a', '192.168.0.7'],
    ['a', 'fd00::5'],
    ['billing_api', '172.18.0.2'],
  ];
  const outside = [
    ['a', '10.2.0.1'],
    ['a', '192.168.0.8'],
    ['a', 'fd01::5'],
    ['x.billing_api', '172.18.0.2'],
  ];
  expect([...inside, ...outside].filter(admits)).toEqual(inside);
});

test.each(['10.0.0.0/33', '10.1', 'http://billing', 'billing:8080', '*'])(
  'the entry %s stops Baton from starting',
  (entry) => {
    expect(() => exposed(entry)).toThrow(`BATON_CALLBACK_ALLOW[0]: "${entry}" is not an address`);
  },
);
