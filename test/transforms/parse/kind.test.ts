import { expect, test } from 'vitest';
import { out, planOf } from '../../config/support.js';

test('names the presets when a named group is missing', () => {
  expect(() => planOf({ pipes: [[{ parse: '(a)' }, out]] })).toThrow(/named group.*"syslog"/);
  expect(() => planOf({ pipes: [[{ parse: '(?<a>a)' }, out]] })).not.toThrow();
});
