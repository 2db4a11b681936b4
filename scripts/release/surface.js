// What a built checkout offers to programs, as lists of names. A release's lists are recorded, and a test
// looks for each of their entries in the lists of this tree.
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { finish, inScene, until } from './scene.js';

export const SURFACE = { exports: exportsOf, flags: flagsOf, stats: statsOf, metrics: metricsOf };

const distinct = (names) => [...new Set(names)].sort();

async function exportsOf(checkout) {
  const script = readFileSync(new URL('print-exports.cjs', import.meta.url), 'utf8');
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], {
    cwd: checkout,
  });
  return distinct(stdout.trim().split('\n'));
}

function flagsOf(checkout) {
  return inScene(checkout, async ({ command }) => {
    async function flags(name, ...words) {
      const help = await finish(command(name, [...words, '--help']));
      const own = [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(([, short, long, value]) =>
        [long, ...(short ? [`${short} for ${long}`] : [])].map((flag) =>
          [name, ...words, flag, ...(value ? ['VALUE'] : [])].join(' '),
        ),
      );
      const listed = /^Commands:\n((?: .*\n)+)/m.exec(help)?.[1].match(/(?<=^ {2})(?!help)\w+/gm) ?? [];
      return [own, await Promise.all(listed.map((word) => flags(name, ...words, word)))];
    }
    const commands = ['manifold', 'pipeline-manifold', 'manifold-bench'];
    return distinct((await Promise.all(commands.map((name) => flags(name)))).flat(Number.POSITIVE_INFINITY));
  });
}

function statsOf(checkout) {
  const fieldsOf = (value, path) =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`))
      : [`${path}: ${typeof value}`];
  return inScene(checkout, async ({ manifold }) => {
    const stats = await finish(manifold({ pipes: [{ file: 'out' }] }, ['--stats', '-']), 'a\n');
    return distinct(fieldsOf(JSON.parse(stats), 'stats'));
  });
}

/** Each metric with its type and its labels, and the values of the labels for a stage of each kind. */
function metricsOf(checkout, metricsPort) {
  return inScene(checkout, async ({ path, manifold, listen }) => {
    writeFileSync(path('in'), '{"a":1}\n');
    writeFileSync(path('same.mjs'), 'export default (line) => line;');
    const transforms = [
      ...[{ bin: 'cat' }, { shell: 'cat' }, { grep: 'a' }, { match: 'a' }, { replace: 'b', with: 'c' }],
      ...[{ where: 'a == 1' }, { pick: 'a' }, { parse: 'logfmt' }, { multiline: '^' }],
      ...[{ module: './same.mjs' }, { gzip: true }],
    ];
    // This server hangs up on the `nats` sink, whose retrying keeps the run alive.
    const { port } = await listen();
    const nats = { url: `127.0.0.1:${port}`, stream: 'LOGS', subject: 'logs' };
    const pipes = [[...transforms, { file: 'out' }], { stdout: true }, { tcp: port }, { nats }];
    const config = { input: { file: 'in' }, pipes: [{ bin: 'cat', onError: 'restart', pipes }] };
    const running = manifold(config, ['--metrics', `${metricsPort}`]);
    await until(() => running.stdout || running.child.exitCode !== null);
    if (!running.stdout) throw new Error(running.stderr);
    const page = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
    const samples = [...page.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, labels]) => [
      ...[...labels.matchAll(/(\w+)="/g)].map(([, label]) => `${name}{${label}}`),
      ...labels.match(/\w+="[^"]*"/g),
    ]);
    return distinct([...page.match(/(?<=^# TYPE ).*/gm), ...samples]);
  });
}

/** The keys of the JSON Schema, as `workers` or `stage file: rotate.keep`, and the words they take, as `"drop"`. */
export function configKeysOf(checkout) {
  const { $defs, ...top } = JSON.parse(readFileSync(join(checkout, 'dist/schema.json'), 'utf8'));
  const keysOf = (node, prefix) => [
    ...(node.enum ?? []).map((word) => `"${word}"`),
    ...[...(node.anyOf ?? []), node.additionalProperties || []]
      .flat()
      .flatMap((inner) => keysOf(inner, prefix)),
    ...Object.entries(node.properties ?? {}).flatMap(([key, inner]) => [
      prefix + key,
      ...keysOf(inner, `${prefix}${key}.`),
    ]),
  ];
  const kinds = ['input', 'stage'].flatMap((role) =>
    $defs[role].anyOf.flatMap((kind) => keysOf(kind, `${role} ${Object.keys(kind.properties ?? {})[0]}: `)),
  );
  return distinct([...keysOf(top, ''), ...kinds]);
}
