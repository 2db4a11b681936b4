import { expect, test } from 'vitest';
import { createTimeFormat, toRfc3339 } from '../../src/base/time/format.js';
import { readTime } from '../../src/base/time/read.js';
import { Zone } from '../../src/base/time/zone.js';

const NOW_MS = Date.parse('2025-01-10T12:00:00Z');
const read = (text, zone?) => {
  const time = readTime(text, new Zone(zone), NOW_MS);
  return time && toRfc3339(time);
};

test.each([
  ['2024-03-05T06:07:08.123456789+02:00', '2024-03-05T04:07:08.123456789Z'],
  ['2024-03-05 06:07:08,120', '2024-03-05T06:07:08.120Z'],
  ['2024-03-05 06:07:08 UTC', '2024-03-05T06:07:08Z'],
  ['2024-02-29', '2024-02-29T00:00:00Z'],
  ['20240305T060708-0330', '2024-03-05T09:37:08Z'],
  ['10/Oct/2000:13:55:36 -0700', '2000-10-10T20:55:36Z'],
  ['Jan  9 01:02:03', '2025-01-09T01:02:03Z'],
  ['Dec 31 23:59:59', '2024-12-31T23:59:59Z'],
  ['Feb 29 00:00:00', '2024-02-29T00:00:00Z'],
  ['1700000000', '2023-11-14T22:13:20Z'],
  ['1700000000.25', '2023-11-14T22:13:20.25Z'],
  ['1.7e9', '2023-11-14T22:13:20Z'],
  ['1700000000012', '2023-11-14T22:13:20.012Z'],
  ['1700000000012345', '2023-11-14T22:13:20.012345Z'],
  ['1700000000012345678', '2023-11-14T22:13:20.012345678Z'],
])('%s is %s', (text, expected) => expect(read(text)).toBe(expected));

test.each([
  '',
  '03/04/2024',
  '2023-02-29',
  '2024-13-01',
  '2024-01-01T24:00:00',
  '2024-01-01T00:00:00+25:00',
  'Foo  1 00:00:00',
  '20240305',
])('"%s" is no time', (text) => expect(read(text)).toBeUndefined());

test.each([
  ['2024-07-01 12:00:00', '2024-07-01T10:00:00Z'],
  ['2024-07-01 12:00:00Z', '2024-07-01T12:00:00Z'],
  ['2024-03-31 02:30:00', '2024-03-31T01:30:00Z'],
  ['2024-03-31 03:00:00', '2024-03-31T01:00:00Z'],
  ['2024-10-27 02:30:00', '2024-10-27T00:30:00Z'],
  ['2024-10-27 03:00:00', '2024-10-27T02:00:00Z'],
])('in Berlin, %s is %s', (text, expected) => expect(read(text, 'Europe/Berlin')).toBe(expected));

test('strftime writes a time in its zone', () => {
  const format = createTimeFormat(
    '%Y %y %m %d %e %j %H %I%p %M %S.%L %N %F %T %b %B %a %A %u %G-%V %s %z %%d',
    new Zone('America/St_Johns'),
  );
  expect(format(readTime('2021-01-03T20:00:05.5Z'))).toBe(
    '2021 21 01 03  3 003 16 04PM 30 05.500 500000000 2021-01-03 16:30:05 Jan January Sun Sunday 7 2020-53 1609704005 -0330 %d',
  );
});
