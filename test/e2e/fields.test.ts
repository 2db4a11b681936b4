import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const through = (stages, input, options = {}, space = workspace()) =>
  space.run({ ...options, pipes: [[...stages, { stdout: true }]] }, input);
const warnings = ({ stderr }, part) => stderr.split('\n').filter((line) => line.includes(part));

test('a number that meets numeric text is warned of once, and number() reads it', async () => {
  const input = 'status=200\nstatus=503\nstatus=none\n'.repeat(200);
  const run = (where) => through([{ parse: 'logfmt' }, { where }], input, { ringBytes: 1024 });
  const [plain, read] = await Promise.all([run('status >= 500'), run('number(status) >= 500')]);
  expect(plain.stdout).toBe('');
  expect(warnings(plain, 'number(status)')).toHaveLength(1);
  expect(read).toMatchObject({ code: 0, stdout: '{"status":"503"}\n'.repeat(200), stderr: '' });
});

test.each([
  [[{ where: 'level == "error" and stauts >= 500' }], 'has the field stauts; did you mean status?'],
  [[{ where: 'code >= 500' }], 'has the field code'],
  [[{ where: 'level == "error"' }, { pick: ['level', 'req.Path'] }], 'req.Path; did you mean req.path?'],
  [[{ pick: ['code', 'text'] }], 'has the field code or text'],
  [[{ format: '{{levle}} {{status}}' }], 'did you mean level?'],
  [[{ omit: ['pasword'] }], 'did you mean password?'],
  [[{ omit: ['REQ'] }], 'did you mean req?'],
  [[{ omit: ['ｒｅｑ'] }], 'did you mean req?'],
  [[{ format: 'status={{status}}' }, { parse: 'logfmt' }, { pick: ['Status'] }], 'did you mean status?'],
])('a field that no line has is warned of once: %j', async (stages, warning) => {
  const line = '{"level":"error","status":503,"password":"x","req":{"path":"/"}}\n';
  const results = await Promise.all(
    [3, 3000].map((n) => through(stages, line.repeat(n), { ringBytes: 4096 })),
  );
  for (const result of results) {
    expect(result.code).toBe(0);
    expect(warnings(result, 'the field')).toEqual([expect.stringContaining(warning)]);
  }
});

test('a field that is rare, or optional beside others, gets no warning', async () => {
  const input = `${'{"level":"info"}\n'.repeat(3000)}{"level":"error","code":5}\n`;
  const chains = [[{ where: 'code == 5' }], [{ pick: ['level', 'code'] }], [{ omit: ['password'] }]];
  for (const result of await Promise.all(chains.map((stages) => through(stages, input, { ringBytes: 4096 }))))
    expect(result).toMatchObject({ code: 0, stderr: '' });
});

test('an array too long to be a line points to jsonl, which streams it', async () => {
  const records = Array.from({ length: 300 }, (_, n) => ({ n, text: 'é, ]' }));
  const options = { ringBytes: 256, maxLineBytes: 100 };
  const [without, streamed] = await Promise.all([
    through([{ where: 'n >= 0' }], JSON.stringify(records), options),
    through([{ jsonl: true }, { where: 'n >= 0' }], JSON.stringify(records), options),
  ]);
  expect(warnings(without, '"jsonl": true')).toHaveLength(1);
  const stdout = records.map((record) => `${JSON.stringify(record)}\n`).join('');
  expect(streamed).toMatchObject({ code: 0, stdout, stderr: '' });
});

test('jsonl reads UTF-16, rejects what is invalid or too long, and warns of an open array', async () => {
  const space = workspace();
  const long = `"${'x'.repeat(200)}"`;
  const text = `\ufeff[\r\n  {\r\n    "a": 1.50\r\n  },\r\n  { a: 2 },\r\n  ${long},\r\n  3,\r\n  { "b": `;
  const options = { maxLineBytes: 100, rejects: 'rejects.log' };
  const result = await through([{ jsonl: true }], Buffer.from(text, 'utf16le'), options, space);
  expect(result).toMatchObject({ code: 0, stdout: '{"a":1.50}\n3\n' });
  expect(space.text('rejects.log')).toBe(`{a:2}\n${long}\n{"b":\n`);
  expect(warnings(result, 'ends inside an array')).toHaveLength(1);
});
