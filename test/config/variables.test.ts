// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the configs hold variables
import { afterEach, expect, test, vi } from 'vitest';
import { catalog } from '../../src/catalog.js';
import { loadConfigFile } from '../../src/config/load/load.js';
import { createPlan } from '../../src/config/planner/create-plan.js';
import { preflight } from '../../src/config/preflight/preflight.js';
import { workspace } from '../support/cli.js';

afterEach(() => void vi.unstubAllEnvs().restoreAllMocks());

async function planOf(config, env = {}) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const space = workspace();
  const name = typeof config === 'string' ? 'c.yaml' : 'c.json';
  space.write(name, typeof config === 'string' ? config : JSON.stringify(config));
  const loaded = await loadConfigFile(space.path(name));
  const plan = createPlan(catalog, loaded);
  preflight(catalog, plan, loaded);
  return plan;
}

const grepping = (grep, more) => ({ pipes: [[{ grep, ...more }, { stdout: true }]] });

test.each([
  ['${env:A}', 'x", "y: $& ${env:B}'],
  ['<${env:EMPTY}|${env:EMPTY:-d}|${env:UNSET_:-}|${env:B:-d}>', '<|d||404>'],
  ['${env:B}', '404'],
  ['${env:UNSET_:-{{a}}.log}', '{{a}}.log'],
  ['$${env:B} $${env: ${B} $B', '${env:B} ${env: ${B} $B'],
])('%s is %s', async (written, literal) => {
  const plan = await planOf(grepping(written), { A: 'x", "y: $& ${env:B}', B: '404', EMPTY: '' });
  expect(plan.pipes[0].literals).toEqual([literal]);
});

test('a lone variable is a number or a boolean where the key takes one', async () => {
  const yaml = `
workers: \${env:N}
pipes:
  - &twice
    grep: \${env:N}
    invert: \${env:UNSET_:-true}
    pipes: [{ file: /tmp/a, rotate: { bytes: "\${env:N}" } }]
  - *twice`;
  const plan = await planOf(yaml, { N: '3' });
  const stage = { literals: ['3'], invert: true, pipes: [{ rotate: { bytes: 3 } }] };
  expect(plan).toMatchObject({ workers: 3, pipes: [stage, stage] });
});

test.each([
  [grepping('${env:UNSET_}'), /c\.json:1:\d+: pipes\[0\]\[0\]\.grep: the variable UNSET_ is not set/],
  [grepping('${env:constructor}'), /is not set/],
  [grepping('${env:N'), /expected \$\{env:NAME\}/],
  [grepping('${env:UNSET_:-${env:N}}'), /expected \$\{env:NAME\}/],
  [{ workers: '1${env:N}', echo: true }, /workers: expected a whole number/],
  [grepping('a', { invert: '${env:N}' }), /invert: expected true or false/],
])('%j is refused', async (config, message) => {
  await expect(planOf(config, { N: '3' })).rejects.toThrow(message);
});

test('what looks like a variable or a template, and is none, stays and gets a warning', async () => {
  const warn = vi.spyOn(console, 'error').mockImplementation(() => {});
  const shell = { shell: 'echo ${env:N} ${N}', env: { shell: '${env:N}' } };
  const plan = await planOf({ pipes: [{ file: '/tmp/${N}' }, { file: '/tmp/{{a}}' }, shell] }, { N: '3' });
  expect(plan.pipes).toMatchObject([
    { path: '/tmp/${N}' },
    { path: '/tmp/{{a}}' },
    { program: { command: shell.shell, env: { shell: '3' } } },
  ]);
  expect(warn.mock.calls.flat()).toEqual([
    expect.stringMatching(/pipes\[0\]\.file: .* write \$\{env:N\}$/),
    expect.stringMatching(/pipes\[2\]\.shell: .* write "\$N"/),
    expect.stringMatching(/pipes\[1\]\.file: .* "partition"/),
  ]);
});
