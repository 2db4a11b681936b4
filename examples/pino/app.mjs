// A service that logs JSON lines to its stdout and leaves the routing to whoever runs it.
import pino from 'pino';

const log = pino({ base: { service: 'shop' } });

log.info('listening on port 8080');
log.info({ req: { method: 'GET', url: '/' }, responseTime: 12 }, 'request completed');
log.info({ req: { method: 'GET', url: '/report' }, responseTime: 1840 }, 'request completed');
log.warn({ freeMb: 310 }, 'disk space is low');
log.error(
  { err: new Error('connection refused'), req: { method: 'POST', url: '/orders' } },
  'request failed',
);
