import { hostname } from 'node:os';
import { expect, test } from 'vitest';
import { Site } from '../../src/config/place.js';
import { parseTemplate, pathsOf, planTemplate } from '../../src/config/templates.js';
import { createRenderer } from '../../src/workers/text/template.js';

test('a template is text and placeholders', () => {
  expect(parseTemplate('{{{ a.b }}}-{{["x:}}"]}}{{%now:%H:%M}}{{["%line"]}}')).toEqual([
    '{',
    { path: ['a', 'b'] },
    '}-',
    { path: ['x:}}'] },
    { path: '%now', timePattern: '%H:%M' },
    { path: ['%line'] },
  ]);
});

test.each([
  ['a {{b', "column 3: this '{{' has no '}}'"],
  ['{{}}', 'column 3: expected the name of a field'],
  ['{{%sorce}}', 'column 3: unknown path "%sorce"; did you mean "%source"?'],
  ['{{t:%Y%Q}}', 'column 7: expected one of Y y m'],
  ['{{t:YYYY}}', "column 5: expected a time's pattern"],
])('%s is refused', (text, message) => {
  expect(() => planTemplate(text, new Site({ value: {} }, ['index']))).toThrow(`index: ${message}`);
});

test('values are rendered as text, numbers as they are written, and only values are cleaned', () => {
  const template = parseTemplate(
    '{{s}} {{n}} {{o}} {{z}} {{x}} {{t:%F}} {{s:%F}} {{%source}} {{%line}} {{%host}}',
  );
  const fields = pathsOf([template]).filter(Array.isArray);
  const values = { s: '"a\\"b"', n: '1.10', o: '{"k":1}', z: 'null', t: '1700000000123' };
  const row = { field: (index) => values[fields[index][0]], line: () => 'L', source: 'in.log' };
  expect(createRenderer(template, fields, { clean: (value = '_') => `<${value}>` })(row)).toBe(
    `<a"b> <1.10> <{"k":1}> <_> <_> <2023-11-14> <_> <in.log> <L> <${hostname()}>`,
  );
});
