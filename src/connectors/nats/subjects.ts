import type { ConsumerConfig } from '@nats-io/jetstream';

/** Whether `pattern`, in which `*` stands for one token and `>` for all the rest, matches all that `subject` does. */
export function covers(pattern: string, subject: string): boolean {
  const wanted = pattern.split('.');
  const tokens = subject.split('.');
  const fits =
    wanted.at(-1) === '>'
      ? tokens.length >= wanted.length
      : tokens.length === wanted.length && tokens.at(-1) !== '>';
  return fits && wanted.every((token, index) => token === '*' || token === '>' || token === tokens[index]);
}

/** The patterns of the subjects that a consumer gets. */
export function filtersOf({ filter_subject, filter_subjects }: ConsumerConfig): string[] {
  return filter_subjects?.length ? filter_subjects : [filter_subject || '>'];
}
