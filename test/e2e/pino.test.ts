import { mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { root, workspace } from '../support/cli.js';

const options = {
  pipes: [{ file: 'all.log' }, [{ where: 'level >= 50' }, { pick: 'msg' }, { stdout: true }]],
};
const target = { target: 'manifold-streams/pino', options };

test.each([
  ['alone, up to process.exit', target, 'process.exit()'],
  ['among other targets', { targets: [target, { target: 'pino/file', options: { destination: 'b' } }] }, ''],
])('the transport delivers every line, %s', async (_, transport, ending) => {
  const space = workspace();
  mkdirSync(space.path('node_modules'));
  symlinkSync(root, space.path('node_modules/manifold-streams'));
  symlinkSync(`${root}/node_modules/pino`, space.path('node_modules/pino'));
  space.write(
    'app.cjs',
    `const log = require('pino')({ transport: ${JSON.stringify(transport)} });
    for (let n = 0; n < 5000; n++) log.info({ n });
    log.error('last');
    ${ending}`,
  );
  const result = await space.run([], '', { bin: 'app.cjs' });
  expect(result).toMatchObject({ code: 0, stdout: '{"msg":"last"}\n', stderr: '' });
  const lines = space.text('all.log').trimEnd().split('\n');
  expect(lines.map((line) => JSON.parse(line).n)).toEqual([...Array(5000).keys(), undefined]);
});
