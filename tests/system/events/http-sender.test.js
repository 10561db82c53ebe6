import { callbackPolicy } from '../../../shared/events/address-guard.js';
import { HttpSender } from '../../../worker/events/http-sender.js';
import { startReceiver } from '../../support/receiver.js';

let receiver;
beforeEach(async () => (receiver = await startReceiver()));
afterEach(() => receiver.stop());

async function post(policy, host, more) {
  const sender = new HttpSender(policy);
  const request = {
    url: `http://${host}:${receiver.port}/`,
    headers: {},
    body: 'ü',
    timeoutMs: 30_000,
    ...more,
  };
  return sender.post(request).finally(() => sender.close());
}

const local = callbackPolicy({});
const exposed = (allow) => callbackPolicy({ BATON_HOST: '0.0.0.0', BATON_CALLBACK_ALLOW: allow });

test.each(['127.0.0.1', 'localhost'])('%s is not connected to unless it is allowed', async (host) => {
  await expect(post(exposed(), host)).rejects.toThrow('a loopback address');
  expect(receiver.requests.items).toEqual([]);
  for (const policy of [local, exposed(host), exposed('127.0.0.0/8')]) {
    expect(await post(policy, host)).toMatchObject({ status: 204 });
  }
  expect(receiver.requests.items[0]).toMatchObject({ body: 'ü', headers: { 'content-length': '2' } });
});

test('an answer that never ends is read only up to its limit', async () => {
  receiver.answer = (_request, response) => void response.write('x'.repeat(200_000));
  expect((await post(local, '127.0.0.1')).body).toHaveLength(65_536);
});

test.each([
  ['never answers', () => undefined],
  ['stops in the middle of its answer', (_request, response) => void response.write('x')],
])('a receiver that %s runs into the timeout', async (_how, answer) => {
  receiver.answer = answer;
  await expect(post(local, '127.0.0.1', { timeoutMs: 200 })).rejects.toThrow('No answer within 0.2 s.');
});
