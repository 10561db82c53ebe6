import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';
import { join } from 'node:path';
import { promisify } from 'node:util';

const GRPC = { PERMISSION_DENIED: '7', UNAUTHENTICATED: '16' };

/** One certificate for localhost that is its own authority, and serves as a client's too. */
async function makeCertificate(folder) {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const extensions = ['subjectAltName=DNS:localhost', 'basicConstraints=critical,CA:FALSE'].flatMap(
    (each) => ['-addext', each],
  );
  await promisify(execFile)('openssl', [
    ...['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '1', '-subj', '/CN=localhost'],
    ...[...extensions, '-out', cert, '-keyout', key],
  ]);
  return { cert, key };
}

function forward(stream, headers, upstream) {
  const call = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.close());
  let trailers = {};
  call.on('trailers', (given) => (trailers = given));
  call.on('response', (given) => {
    if (stream.destroyed) return;
    const isAll = 'grpc-status' in given;
    stream.respond(given, { endStream: isAll, waitForTrailers: !isAll });
    if (!isAll) call.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
  });
  stream.on('close', () => call.close(8)).pipe(call);
}

/**
 * Guards a real Temporal as Temporal Cloud guards its own: it speaks only TLS, wants an API key or a client
 * certificate, and lets nobody manage search attributes.
 */
export async function startTlsProxy(folder, temporalAddress, apiKey) {
  const files = await makeCertificate(folder);
  const [cert, key] = [readFileSync(files.cert), readFileSync(files.key)];
  const upstream = connect(`http://${temporalAddress}`);
  const server = createSecureServer({ cert, key, ca: cert, requestCert: true, rejectUnauthorized: false });
  const sessions = [];
  server.on('session', (session) => sessions.push(session));
  server.on('stream', (stream, headers) => {
    stream.on('error', () => undefined);
    const refuse = (status, message) =>
      stream.respond(
        { 'content-type': 'application/grpc', 'grpc-status': status, 'grpc-message': message },
        { endStream: true },
      );
    if (headers.authorization !== `Bearer ${apiKey}` && !stream.session.socket.authorized)
      refuse(GRPC.UNAUTHENTICATED, 'Who are you');
    else if (headers[':path'].includes('OperatorService')) refuse(GRPC.PERMISSION_DENIED, 'Not permitted');
    else forward(stream, headers, upstream);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    ...files,
    address: `127.0.0.1:${server.address().port}`,
    stop() {
      for (const session of [upstream, ...sessions]) session.destroy();
      server.close();
    },
  };
}
