import fc from 'fast-check';
import { Minipass as Minipass7 } from 'minipass';
import Minipass3 from 'minipass3';
import { expect, test } from 'vitest';
import { Minipass } from '../../../src/core/index.js';
import {
  byteChunk,
  EVENTS,
  objectChunk,
  often,
  op,
  Player,
  runs,
  spyOn,
  textChunk,
} from '../support/script.js';

const PROPERTIES = [
  'flowing',
  'paused',
  'readable',
  'writable',
  'emittedEnd',
  'destroyed',
  'objectMode',
  'encoding',
];
const index = fc.nat(1);
const data = fc.oneof(textChunk, byteChunk);
const first = fc.constant(0);

const common = (chunk) => [
  often(op('write', chunk, fc.boolean()), 10),
  often(op('read', fc.constantFrom(undefined, 0, 1, 2, 5)), 3),
  often(op('pause'), 2),
  often(op('resume'), 2),
  often(op('on', fc.constantFrom(...EVENTS)), 4),
  often(op('fill', first), 2),
  often(op('drain', first), 2),
  op('end', fc.boolean()),
  op('onData', index),
  op('emit', fc.constantFrom('close', 'custom')),
  op('tick'),
];

/** Waiting on a stream that is already destroyed is a listed difference. */
const isLateWait = (stream, [name]) => name === 'await' && stream.destroyed;

/** An async stream starts to flow once for each `pipe`, and ours not while a later destination is full. */
const differsFrom7 = (stream, operation, player) =>
  isLateWait(stream, operation) ||
  (operation[0] === 'pipe' && stream.async && player.trace.includes('unpipe gave undefined'));

/** If the last buffered chunk is half a character, minipass never ends: a listed difference. */
function endsOnHalfCharacter(stream, player) {
  const isEnding = !stream.writable || player.armed?.[0] === 'end';
  return isEnding && !stream.objectMode && stream instanceof Minipass && stream.buffer.at(-1) === '';
}

async function compare(Peer, { options, operations, spied }, properties, isLeftOut = differsFrom7) {
  const play = (Base) => {
    const player = new Player(properties);
    const Class = spyOn(Base, spied, player.note);
    const stream = new Class({ ...options, signal: options.signal && player.controller.signal });
    return player.playAll(stream, [...operations, ['tick']], (_stream, operation) => {
      fc.pre(!endsOnHalfCharacter(stream, player));
      return isLeftOut(stream, operation, player);
    });
  };
  expect(await play(Minipass)).toEqual(await play(Peer));
}

const inside = (chunk) =>
  op('arm', fc.oneof(op('write', chunk), op('pause'), op('end'), op('onData', index), op('offData', index)));

const scripts7 = (mode, chunk) =>
  fc.record({
    options: fc.record({ async: fc.boolean(), signal: fc.boolean() }).map((rest) => ({ ...mode, ...rest })),
    spied: fc.subarray(['write', 'end', 'emit', 'pause', 'resume']),
    operations: fc.array(
      fc.oneof(
        ...common(chunk),
        often(
          op(
            'pipe',
            first,
            fc.option(fc.record({ end: fc.boolean(), proxyErrors: fc.boolean() }), { nil: undefined }),
          ),
          3,
        ),
        op('unpipe', first),
        op('onceData', index),
        op('offData', index),
        op('offAllData'),
        op('endWith', chunk),
        op('writeEncoded', fc.constantFrom('hex', 'utf8', 'latin1')),
        op('destroy', fc.boolean()),
        op('abort'),
        op('iterate'),
        op('set', fc.constant('async'), fc.boolean()),
        op('await', fc.constantFrom('promise', 'collect', 'concat')),
        inside(chunk),
      ),
      { maxLength: 30, size: 'max' },
    ),
  });

/** Keeps one destination at a time: how several full ones are waited for is a listed difference. */
function withOnePipe(script) {
  let isPiped = false;
  const operations = script.operations.filter(([name]) => {
    const isSecond = name === 'pipe' && isPiped;
    if (name === 'pipe' || name === 'unpipe') isPiped = name === 'pipe';
    return !isSecond;
  });
  return { ...script, operations };
}

const properties7 = [...PROPERTIES, 'bufferLength', 'async', 'aborted'];

test.each([
  ['buffers', {}, data],
  ['utf8', { encoding: 'utf8' }, data],
  ['base64', { encoding: 'base64' }, data],
  ['utf16le', { encoding: 'utf16le' }, data],
  ['objects', { objectMode: true }, fc.oneof(objectChunk, data, fc.constant(null))],
])('acts as minipass 7 does: %s', (_name, mode, chunk) =>
  fc.assert(
    fc.asyncProperty(scripts7(mode, chunk).map(withOnePipe), (script) =>
      compare(Minipass7, script, properties7),
    ),
    runs(300),
  ),
);

test('acts as minipass 7 does with several destinations that have room, failed ones included', () => {
  const operation = fc.oneof(
    ...common(data),
    often(op('pipe', index), 4),
    op('unpipe', index),
    op('emit', fc.constant('error')),
    op('fail', index),
  );
  const operations = fc.array(operation, { maxLength: 30, size: 'max' });
  return fc.assert(
    fc.asyncProperty(operations, (all) =>
      compare(
        Minipass7,
        { options: {}, spied: [], operations: all.filter(([name]) => name !== 'fill') },
        properties7,
      ),
    ),
    runs(300),
  );
});

/** What minipass 7 changed without throwing. There, the tests above hold. */
function changedIn7(stream, [name, argument], player) {
  if (name === 'emit' && argument === 'close') return player.trace.includes('emit gave undefined');
  if (name === 'await' && argument === 'collect' && stream.objectMode) return true;
  if (name === 'on' && argument === 'readable') return stream.bufferLength > 0;
  if (name === 'on' && argument === 'error') return stream.destroyed;
  if (name === 'pipe') return stream.destroyed || stream.emittedEnd;
  return isLateWait(stream, [name]);
}

// 3.1.1 stops sending its buffer at a falsy chunk, which half a character also makes.
const wholeText = fc.constantFrom('a', 'é€😀', Buffer.from('xyz'), new Uint8Array([65, 66]));
const truthyObject = objectChunk.filter(Boolean);

test.each([
  ['buffers', {}, data, []],
  ['utf8', { encoding: 'utf8' }, wholeText, []],
  [
    'objects',
    { objectMode: true },
    fc.oneof(truthyObject, wholeText),
    [op('setEncoding', fc.constant('utf8'))],
  ],
  [
    'encoding set later',
    {},
    fc.constantFrom('ab', Buffer.from('xyz')),
    [
      often(op('setEncoding', fc.constantFrom('utf8', 'latin1', 'ascii')), 3),
      op('set', fc.constant('encoding'), fc.constant('utf8')),
    ],
  ],
  [
    'object mode set later',
    {},
    // One byte each, since 3.1.1 goes on counting the bytes that it held before.
    fc.oneof(often(fc.constant(Buffer.from('x')), 4), truthyObject),
    [op('set', fc.constant('objectMode'), fc.boolean())],
  ],
])('acts as minipass 3.1.1 does: %s', (scenario, options, chunk, extra) => {
  // A partial read joins the rest into one chunk, which is then no longer one byte.
  const isLeftOut = (stream, step, player) =>
    changedIn7(stream, step, player) ||
    (scenario === 'object mode set later' && step[0] === 'read' && step[1] > 0);
  const operation = fc.oneof(
    ...common(chunk),
    ...extra,
    often(op('pipe', first), 2),
    op('destroy', fc.boolean()),
    op('await', fc.constantFrom('promise', 'collect', 'concat')),
  );
  const scripts = fc.record({
    options: fc.constant(options),
    spied: fc.subarray(['write', 'end', 'pause', 'resume']),
    operations: fc.array(operation, { maxLength: 30, size: 'max' }),
  });
  return fc.assert(
    fc.asyncProperty(scripts.map(withOnePipe), (script) =>
      compare(Minipass3, script, [...PROPERTIES, 'bufferLength'], isLeftOut),
    ),
    runs(300),
  );
});
