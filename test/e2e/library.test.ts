import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { digest, numbered, root } from '../support/cli.js';
import { script } from '../support/script.js';

test("importing it loads none of Node's heavy modules", () => {
  const source = `import('./dist/index.js').then(() => console.log(process.moduleLoadList.join('\\n')))`;
  const loaded = execFileSync(process.execPath, ['-e', source], { cwd: root, encoding: 'utf8' });
  expect(loaded).toContain('NativeModule events\n');
  expect(loaded.match(/^NativeModule (child_process|crypto|dgram|http|tls|zlib)$/gm)).toBeNull();
});

describe('run', () => {
  test('rejects with a code that tells a bad config from a failed branch', async () => {
    const { value } = await script(`
      const outcome = (config) => run(config).catch((e) => [e instanceof ManifoldError, e.code, e.stats?.input.bytes]);
      report([await outcome({ pipes: [{ fiel: 'x' }] }), await outcome({ input: { shell: 'echo a' }, pipes: [{ shell: 'cat; exit 3' }] })]);`);
    expect(value).toEqual([
      [true, 'ERR_CONFIG', null],
      [true, 'ERR_BRANCH', 2],
    ]);
  });

  test('a signal stops an endless input, and what was read is delivered', async () => {
    const { value } = await script(`
      const stop = new AbortController();
      setInterval(() => fs.existsSync('flowing') && stop.abort(), 10).unref();
      const shell = 'dd bs=1 count=2 >/dev/null 2>&1; touch flowing; wc -c > count';
      const stats = await run({ input: { bin: 'yes' }, pipes: [{ shell }] }, { signal: stop.signal });
      report(stats.input.bytes - 2 - Number(fs.readFileSync('count', 'utf8')));`);
    expect(value).toBe(0);
  });

  test('a signal ends the wait for a module that never loads, and nothing is overwritten', async () => {
    const { value } = await script(`
      fs.writeFileSync('out', 'old');
      fs.writeFileSync('never.mjs', 'setInterval(() => {}, 1000); await new Promise(() => {});');
      const pipes = [[{ module: './never.mjs' }, { file: 'out', append: false }]];
      await run({ shutdownSeconds: 0, pipes }, { signal: AbortSignal.timeout(50) });
      report(fs.readFileSync('out', 'utf8'));`);
    expect(value).toBe('old');
  });

  test('takes stdin up where the program has left it, and a second run finds its end', async () => {
    const body = `
      await new Promise((resolve) => process.stdin.setEncoding('utf8').once('readable', resolve));
      const config = { pipes: [{ file: 'out' }] };
      report([process.stdin.read(5), (await run(config)).input.bytes, (await run(config)).input.bytes]);`;
    const { ws, value } = await script(body, undefined, 'head\nrést\n');
    expect([value, ws.text('out')]).toEqual([['head\n', 6, 0], 'rést\n']);
  });

  test('both entries load by require, and share one Minipass', async () => {
    const { value } = await script(
      `const stream = require('manifold-streams').createManifold({ pipes: [{ file: 'out' }] }).end();
       report(stream instanceof require('manifold-streams/core').Minipass);`,
      'script.cjs',
    );
    expect(value).toBe(true);
  });
});

describe('createManifold', () => {
  test('in the middle and at the end of stream.pipeline', async () => {
    const { ws } = await script(`
      const lines = Array.from({ length: 200000 }, (_, index) => index % 2 ? index + '\\n' : Buffer.from(index + '\\n'));
      await pipeline(
        Readable.from(lines),
        createManifold({ pipes: [{ file: 'all' }, [{ bin: 'cat' }, { stdout: true }]] }),
        createManifold({ pipes: [{ shell: 'sleep 0.2; cat > last' }] }),
      );
      fs.copyFileSync('last', 'last-when-settled');
      report(0);`);
    for (const name of ['all', 'last-when-settled'])
      expect(digest(ws.text(name))).toBe(digest(numbered(200_000)));
  });

  test('pushes back on its writer while nobody reads', async () => {
    const { value } = await script(`
      const stream = createManifold({ pipes: [{ stdout: true }] });
      let sent = 0;
      Readable.from((function* () { for (; sent < 1000; sent++) yield Buffer.alloc(100000); })(), { objectMode: false }).pipe(stream);
      await new Promise((resolve) => setTimeout(resolve, 1000));
      const sentUnread = sent;
      let received = 0;
      for await (const chunk of stream) received += chunk.length;
      report({ heldBack: sentUnread < 300, received });`);
    expect(value).toEqual({ heldBack: true, received: 1e8 });
  });

  test('as a pino destination, with flush', async () => {
    const { ws, value } = await script(`
      const stream = createManifold({ pipes: [{ file: 'all' }, [{ where: 'level >= 50' }, { pick: ['msg'] }, { file: 'errors' }]] });
      const log = (await import('pino')).default(stream);
      for (let index = 0; index < 50000; index++) log.info({ index }, 'fine');
      log.error('broken');
      await new Promise((resolve) => log.flush(resolve));
      const flushed = fs.readFileSync('errors', 'utf8');
      await finished(stream.end());
      report(flushed);`);
    expect([value, ws.text('all').split('\n').length - 1]).toEqual(['{"msg":"broken"}\n', 50_001]);
  });

  test('flush waits neither for the end of half a line, nor for later writes', async () => {
    const { value } = await script(`
      const stream = createManifold({ pipes: [{ file: 'all' }, [{ grep: 'a' }, { file: 'some' }], [{ gzip: true }, { file: 'gz' }]] });
      stream.write('a\\nab');
      await new Promise((resolve) => stream.flush(resolve));
      report(['all', 'some'].map((name) => fs.readFileSync(name, 'utf8')));
      const write = () => stream.write('b\\n'.repeat(50_000));
      const timer = setInterval(write, 1);
      write();
      await new Promise((resolve) => stream.flush(resolve));
      clearInterval(timer);
      await stream.end().done;`);
    expect(value).toEqual(['a\nab', 'a\n']);
  });

  test('a writer that goes on from its callback does not keep a finished run alive', async () => {
    const { value } = await script(`
      const stream = createManifold({ pipes: [{ bin: 'head', args: '-1' }] });
      let isDone = false;
      const write = () => isDone || stream.write('line\\n'.repeat(1000), write);
      write();
      await stream.done;
      isDone = true;
      report(stream.write('late\\n'));`);
    expect(value).toBe(true);
  });

  test.each([
    ['a file', "fs.createReadStream('in')"],
    ['a generator', "async function* () { yield* fs.createReadStream('in'); }"],
  ])('stream.pipeline from %s settles when no branch is left', async (_name, source) => {
    const { ws } = await script(`
      fs.writeFileSync('in', 'line\\n'.repeat(6_000_000));
      await pipeline(${source}, createManifold({ pipes: [[{ shell: 'head -1' }, { stdout: true }]] }), fs.createWriteStream('middle'));
      await pipeline(${source}, createManifold({ pipes: [{ shell: 'head -1 > last' }] }));
      report(0);`);
    expect([ws.text('middle'), ws.text('last')]).toEqual(['line\n', 'line\n']);
  });

  test('a run that ends by itself ends its readers, and finishes after end()', async () => {
    const { value } = await script(`
      const stream = createManifold({ pipes: [{ bin: 'head', args: '-1' }] });
      const timer = setInterval(() => stream.write('line\\n'), 5);
      await stream.done;
      clearInterval(timer);
      const events = [];
      for (const event of ['end', 'finish']) stream.on(event, () => events.push(event));
      events.push('end()');
      await new Promise((resolve) => setImmediate(resolve, stream.end()));
      report(events);`);
    expect(value).toEqual(['end', 'end()', 'finish']);
  });

  test('a bad config throws, and a failed branch is an error of the stream', async () => {
    const { value } = await script(`
      const codes = [];
      try { createManifold({ input: { shell: 'true' }, pipes: [{ file: 'x' }] }); } catch (error) { codes.push(error.code); }
      await pipeline(Readable.from(['a\\n']), createManifold({ pipes: [{ shell: 'exit 3' }] })).catch((error) => codes.push(error.code));
      report(codes);`);
    expect(value).toEqual(['ERR_CONFIG', 'ERR_BRANCH']);
  });

  test('destroy still delivers what was written', async () => {
    const { value } = await script(`
      const stream = createManifold({ pipes: [{ shell: 'cat > out' }, { stdout: true }] });
      stream.write('kept\\n');
      await stream.destroy().done;
      report(fs.readFileSync('out', 'utf8'));`);
    expect(value).toBe('kept\n');
  });
});
