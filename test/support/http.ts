// An HTTP receiver on loopback, closed after the test.
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';

/** `answer` gives a status, or `[status, body, headers]`. With nothing it has dealt with the response itself. */
export async function receive(answer = () => 200, tls = undefined) {
  const requests = [];
  const handle = async (incoming, response) => {
    const { headers, url, socket } = incoming;
    const sent = await buffer(incoming).catch(() => undefined);
    if (!sent) return;
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent;
    const request = {
      url,
      headers,
      body,
      text: body.toString(),
      port: socket.remotePort,
      atMs: performance.now(),
    };
    requests.push(request);
    const [status, reply = '', replyHeaders] = [await answer(request, requests.length - 1, response)].flat();
    request.status = status;
    if (status)
      response
        .writeHead(status, replyHeaders)
        .end(reply.constructor === Object ? JSON.stringify(reply) : reply);
  };
  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return {
    server,
    requests,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`,
    /** The bodies that got a 2xx. */
    stored: () => requests.flatMap(({ status, text }) => (status < 300 ? text : [])).join(''),
  };
}
