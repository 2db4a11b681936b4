import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Progress } from '../../../src/connectors/nats/progress.js';

const CREATED = '2026-03-04T10:00:00.000Z';

function follow(config = {}, position = undefined) {
  const warnings = [];
  const progress = new Progress({ warn: (message) => warnings.push(message) }, position);
  const consumer = (stream_seq, consumer_seq, more = {}) => ({
    ...{ name: 'c', created: CREATED, config, num_pending: 1, ...more },
    delivered: { stream_seq, consumer_seq },
  });
  return { warnings, progress, consumer };
}

const stream = (first_seq, config = {}) => ({
  state: { first_seq },
  config: { subjects: ['logs.>'], retention: 'limits', ...config },
});

test('never counts more than was discarded, and counts all of it when it reads alone', () => {
  const steps = fc.array(fc.constantFrom('ours', 'repeat', 'discard', 'check', 'reconnect'), {
    maxLength: 40,
  });
  const property = fc.property(
    steps,
    fc.infiniteStream(fc.boolean()),
    fc.boolean(),
    (all, coins, isShared) => {
      const { warnings, progress, consumer } = follow();
      let [sequence, consumerSequence, first, discarded] = [0, 0, 1, 0];
      progress.begin(consumer(0, 0), stream(1), true);
      for (const step of [...all, 'ours', 'check']) {
        if (step === 'check') progress.check(consumer(sequence, consumerSequence), stream(first));
        else if (step === 'reconnect')
          progress.begin(consumer(sequence, consumerSequence), stream(first), false);
        else if (step === 'discard') [first, discarded] = [Math.max(first, sequence + 1) + 1, discarded + 1];
        else {
          const isRepeat = step === 'repeat';
          if (!isRepeat) sequence = Math.max(first, sequence + 1);
          consumerSequence += 1;
          if (!isShared || coins.next().value) progress.see({ sequence, consumerSequence, isRepeat });
        }
      }
      const counted = warnings.reduce((sum, text) => sum + Number(/discarded (\d+) of/.exec(text)[1]), 0);
      if (isShared) expect(counted).toBeLessThanOrEqual(discarded);
      else expect(counted).toBe(discarded);
    },
  );
  fc.assert(property, { seed: 11, numRuns: 500 });
});

test.each([
  ['logs.>', {}, /discarded 5 of the messages/],
  ['logs.*', {}, /messages 1 to 5 .* any on its subject/],
  ['logs.>', { sources: [{}] }, /any on its subject/],
  ['logs.a', { retention: 'workqueue' }, /^$/],
])('a gap under the filter %s, in a stream with %j', (filter_subject, config, expected) => {
  const { warnings, progress, consumer } = follow({ filter_subject });
  progress.begin(consumer(0, 0), stream(1, config), false);
  for (let round = 0; round < 2; round++) progress.check(consumer(0, 0), stream(6, config));
  progress.see({ sequence: 6, consumerSequence: 1, isRepeat: false });
  expect(warnings.length).toBeLessThan(2);
  expect(warnings.join()).toMatch(expected);
});

test('a new consumer says where it starts if that is not the beginning', () => {
  const { warnings, progress, consumer } = follow();
  progress.begin(consumer(5, 0), stream(6), true);
  expect(warnings).toEqual([expect.stringContaining('starts at message 6')]);
});

test.each([
  ['recalled by a server that crashed', '2026-03-04T10:00:00.002Z', 7, 0],
  ['made anew at once', '2026-03-04T10:00:00.200Z', 0, 1],
  ['made anew, and caught up by others', '2026-03-04T11:00:00Z', 12, 1],
])('a consumer that is %s', (_, created, sequence, count) => {
  const { warnings, progress, consumer } = follow(
    {},
    { created: CREATED, streamSequence: 9, consumerSequence: 9 },
  );
  progress.begin(consumer(sequence, sequence, { created }), stream(1), false);
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('made anew')));
});
