import { expect, test } from 'vitest';
import { patternFor } from '../../../src/config/expressions/classes.js';

test.each(['L', 'M', 'N'])('the short form of \\p{%s} takes the characters that the class does', (name) => {
  const characters = Array.from({ length: 0x370 }, (_, code) => String.fromCharCode(code));
  for (const source of [`[\\p{${name}}]`, `[^\\p{${name}}_-]`]) {
    const whole = new RegExp(source, 'u');
    const expected = characters.filter((one) => whole.test(one));
    expect(expected).not.toEqual([]);
    expect(characters.filter((one) => patternFor(one, source).test(one))).toEqual(expected);
  }
});
