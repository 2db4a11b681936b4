import { expect, test } from 'vitest';
import { printable } from '../../src/base/printable.js';
import { catalog } from '../../src/catalog.js';
import { describePlan } from '../../src/config/describe.js';
import { valid } from './samples.js';
import { out, planOf } from './support.js';

test('draws the tree', () => {
  const plan = planOf({
    input: { file: 'app.log', follow: true },
    workers: 2,
    rejects: '/r.log',
    pipes: [
      {
        grep: 'ERROR',
        ignoreCase: true,
        pipes: [{ bin: 'alert', args: 'a b', onFull: 'drop' }, { tcp: '[::1]:9' }],
      },
      [{ gzip: true }, { file: '/all.gz', append: false, name: 'archive' }],
    ],
  });
  expect(describePlan(catalog, plan).split('\n')).toEqual([
    'input: file app.log (follow)',
    '├─ pipes[0]: grep "ERROR" (ignoreCase)',
    '│  ├─ pipes[0].pipes[0]: run alert "a b" (output discarded, onFull drop)',
    '│  └─ pipes[0].pipes[1]: tcp [::1]:9',
    '└─ pipes[1][0]: gzip (level 6)',
    '   └─ archive: file /all.gz (truncate)',
    'rejects: /r.log',
    'workers: 2',
  ]);
});

test('has words for every kind of stage and input', () => {
  for (const config of valid)
    expect(describePlan(catalog, planOf(config))).not.toMatch(/undefined|false|\[object/);
});

test('shows no secret and no control character', () => {
  const text = describePlan(
    catalog,
    planOf({
      input: { nats: { url: 'nats://me:hunter2@localhost', stream: 's', consumer: 'c' } },
      pipes: [
        { nats: { url: 'localhost', stream: 's', subject: 'a', token: 'hunter2' } },
        { shell: 'send https://me:hunter2@localhost/?token=hunter2 "Bearer hunter2"', env: { A: 'hunter2' } },
        { bin: 'send', args: ['--password', 'hunter2'] },
        [{ module: 'm.js', options: 'hunter2', name: '\x1b[2J\n' }, out],
      ],
    }),
  );
  expect(text).toContain('nats nats://localhost (stream s, consumer c)');
  expect(text).toContain('https://***@localhost/?token=***');
  expect(text).toContain('\\x1b[2J\\n: module');
  expect(text).not.toContain('hunter2');
});

test('printable escapes what a terminal would obey, and leaves text alone', () => {
  expect(printable('a\0\t\r\n\x1b\x7f\x9b\u202e\u2028')).toBe('a\\x00\\t\\r\\n\\x1b\\x7f\\x9b\\u202e\\u2028');
  expect(printable('café 日本 👩‍💻 C:\\logs')).toBe('café 日本 👩‍💻 C:\\logs');
});
